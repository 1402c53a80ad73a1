import { setTimeout } from 'node:timers/promises'
import { LIMITS } from '../../node/protocol/limits'
import { Refusal } from '../../node/protocol/refusal'
import type { Hash } from '../../node/protocol/types'
import type { SubmitAnswer } from '../answers'
import { nullIfUnavailable, Problem } from '../problem'
import type { Explorer } from './explorer'
import type { UsedNonceAnswer } from './gateway/calls'

const POLL_MS = 50

/** The confirmed transfer with that nonce, once the index holds the block at which the node found the nonce used. */
async function confirmedHolder(explorer: Explorer, { sender, nonce, tip }: UsedNonceAnswer): Promise<Hash> {
  const deadline = performance.now() + LIMITS.submitIndexWaitMs
  for (;;) {
    const holder = await explorer.nonceHolder(sender, nonce, tip).catch(nullIfUnavailable)
    if (holder) return holder
    if (performance.now() > deadline) {
      throw new Problem(
        'unavailable',
        `Nonce ${nonce} is used, but the index is behind and cannot tell whether by this transfer. Post it again shortly.`,
      )
    }
    await setTimeout(POLL_MS)
  }
}

/**
 * Offers a transfer to the node, or throws a Refusal. The node knows that a nonce is used, but only the index knows
 * by which transfer. A replica passes the post on, and gets the finished answer from its node.
 */
export async function submitTransfer(explorer: Explorer, json: string, client: string): Promise<SubmitAnswer> {
  const answer = await explorer.callNode('submit', { json, client })
  if (!('usedNonce' in answer)) return answer
  const { usedNonce } = answer
  const holder = await confirmedHolder(explorer, usedNonce)
  if (holder === usedNonce.hash) return { hash: holder, status: 'confirmed', known: true }
  const detail = `nonce ${usedNonce.nonce} is used up by the confirmed transfer ${holder}`
  throw new Refusal({ code: 'bad-nonce', detail, conflictsWith: holder })
}
