// How the node takes the transfers that visitors post.
import type { InspectedTransfer } from '../../../node/consensus/inspect'
import { isFault } from '../../../node/consensus/rules'
import type { FullNode } from '../../../node/full-node'
import { UsedNonce } from '../../../node/pool/admission'
import type { Admitted } from '../../../node/pool/pool'
import { Refusal } from '../../../node/protocol/refusal'
import { StoreDamage } from '../../../node/store/damage'
import type { SubmitAnswer } from '../../answers'
import type { ItemProblem } from '../../batch-answers'
import { Problem } from '../../problem'
import { toItemProblem } from '../../problem-document'

/** A confirmed transfer holds the nonce. Only the index can tell whether that is the one that was posted. */
export type UsedNonceAnswer = Pick<UsedNonce, 'hash' | 'sender' | 'nonce' | 'tip'>

export type OfferAnswer = SubmitAnswer | { usedNonce: UsedNonceAnswer }

function accepted({ hash, isNew }: Admitted): SubmitAnswer {
  return { hash, status: 'pending', known: !isNew }
}

function used({ hash, sender, nonce, tip }: UsedNonce): OfferAnswer {
  return { usedNonce: { hash, sender, nonce, tip } }
}

function explainStoreFailure({ store }: FullNode, error: unknown): never {
  if (error !== store.failed) throw error
  const cause = error instanceof StoreDamage ? 'has a damaged data folder' : 'cannot write to its disk'
  throw new Problem('unavailable', `The node ${cause}, and is stopping. Post the transfer again later.`)
}

/** `client` names who sent the transfer, for the pool's limits. */
export async function offerTransfer(node: FullNode, json: string, client: string): Promise<OfferAnswer> {
  try {
    return accepted(await node.pool.submit(JSON.parse(json), `client ${client}`))
  } catch (error) {
    return error instanceof UsedNonce ? used(error) : explainStoreFailure(node, error)
  }
}

export async function offerTransfers(
  node: FullNode,
  texts: string[],
  client: string,
): Promise<(OfferAnswer | ItemProblem)[]> {
  const inspections = await node.inspector.inspectTransfers(texts)
  const passed = inspections.filter((each): each is InspectedTransfer => !isFault(each))
  const outcomes = await node.pool
    .submitInspected(passed, `client ${client}`)
    .catch((error: unknown) => explainStoreFailure(node, error))
  let next = 0
  return inspections.map((inspection) => {
    if (isFault(inspection)) return inspection
    const outcome = outcomes[next++]!
    if (outcome instanceof UsedNonce) return used(outcome)
    return outcome instanceof Refusal ? toItemProblem(outcome) : accepted(outcome)
  })
}

/** Tells the node whom a replica posts for. A client's name is its address, its IPv6 network, or `loopback`. */
export function forwardedFor(client: string): Record<string, string> {
  // What is forwarded is never exempt from the rate limit, so a program beside the replica counts as the replica.
  return client === 'loopback' ? {} : { 'x-forwarded-for': client.replace('/64', '') }
}
