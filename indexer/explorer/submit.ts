// Posts of transfers. The node knows that a nonce is used, but only the index knows by which transfer. A replica passes
// a post on, and gets the finished answer from its node.
import { setTimeout } from 'node:timers/promises'
import { utf8Length } from '../../node/protocol/bytes'
import { LIMITS } from '../../node/protocol/limits'
import { fault, Refusal, type Fault } from '../../node/protocol/refusal'
import type { Hash } from '../../node/protocol/types'
import { formatCount } from '../../node/support/text'
import type { SubmitAnswer } from '../answers'
import type { BatchAnswer } from '../batch-answers'
import { nullIfUnavailable, Problem } from '../problem'
import { toItemProblem } from '../problem-document'
import { confirmedAmong, nonceHolder } from '../queries/history'
import type { Snapshot } from '../queries/snapshot'
import type { Explorer } from './explorer'
import type { UsedNonceAnswer } from './gateway/offers'

const POLL_MS = 50

/** Asks the index once it holds the node's block `tip`. Null if there is no answer before the deadline. */
async function askIndex<Result>(
  explorer: Explorer,
  tip: Hash,
  deadline: number,
  use: (snapshot: Snapshot) => Promise<Result>,
): Promise<Result | null> {
  for (; performance.now() <= deadline; await setTimeout(POLL_MS)) {
    const result = await explorer.onBranchOf(tip, use).catch(nullIfUnavailable)
    if (result) return result
  }
  return null
}

const newDeadline = (): number => performance.now() + LIMITS.submitIndexWaitMs
const confirmed = (hash: Hash): SubmitAnswer => ({ hash, status: 'confirmed', known: true })

async function answerUsedNonce(explorer: Explorer, used: UsedNonceAnswer, deadline: number): Promise<SubmitAnswer> {
  const { hash, sender, nonce, tip } = used
  const holder = await askIndex(explorer, tip, deadline, (snapshot) => nonceHolder(snapshot, sender, nonce))
  if (holder === hash) return confirmed(hash)
  if (!holder) {
    throw new Problem(
      'unavailable',
      `Nonce ${nonce} is used, but the index is behind or busy, and cannot tell whether by this transfer. Post it again shortly.`,
    )
  }
  const detail = `nonce ${nonce} is used up by the confirmed transfer ${holder}`
  throw new Refusal({ code: 'bad-nonce', detail, conflictsWith: holder })
}

/** Offers a transfer to the node, or throws a Refusal. */
export async function submitTransfer(explorer: Explorer, json: string, client: string): Promise<SubmitAnswer> {
  const answer = await explorer.callNode('submit', { json, client })
  if (!('usedNonce' in answer)) return answer
  return answerUsedNonce(explorer, answer.usedNonce, newDeadline())
}

/** One item of a batch, within the limit that it would have in a request of its own. */
function itemJson(value: unknown): string | Fault {
  try {
    const json = JSON.stringify(value)
    if (utf8Length(json) <= LIMITS.httpBodyBytes) return json
    return fault('too-large', `a transfer is at most ${formatCount(LIMITS.httpBodyBytes)} bytes of JSON`)
  } catch {
    return fault('malformed', 'this is not a transfer: it is nested too deeply')
  }
}

/** Offers many transfers. Each gets the answer, or the problem, that it would get alone. */
export async function submitTransfers(explorer: Explorer, values: unknown[], client: string): Promise<BatchAnswer> {
  const given = values.map(itemJson)
  const texts = given.filter((each) => typeof each === 'string')
  const answers = (await explorer.callNode('submitBatch', { texts, client })).items

  // A batch that is posted again can be confirmed as a whole, which one read of the index shows.
  const used = answers.flatMap((answer) => ('usedNonce' in answer ? answer.usedNonce : []))
  const hashes = used.map(({ hash }) => hash)
  const onChain =
    used[0] && (await askIndex(explorer, used[0].tip, newDeadline(), (snapshot) => confirmedAmong(snapshot, hashes)))

  // The others are conflicts, whose rivals are looked up one by one. An index that is behind is not waited for twice.
  const deadline = onChain ? newDeadline() : 0
  const items: BatchAnswer['items'] = []
  let next = 0
  for (const each of given) {
    const answer = typeof each === 'string' ? answers[next++]! : each
    if (!('usedNonce' in answer)) items.push(answer)
    else if (onChain?.has(answer.usedNonce.hash)) items.push(confirmed(answer.usedNonce.hash))
    else items.push(await answerUsedNonce(explorer, answer.usedNonce, deadline).catch(toItemProblem))
  }
  return { items }
}
