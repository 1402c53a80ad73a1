// Which transfers the pool takes, and which give way when it is full. This is local policy, not consensus.
import { checkOverflow } from '../consensus/funds'
import type { Rules } from '../consensus/rules'
import type { Limits } from '../protocol/limits'
import { fault, Refusal, type Fault } from '../protocol/refusal'
import { formatCount } from '../protocol/text'
import type { Account, Address, Hash, TransactionData, Transfer } from '../protocol/types'
import type { Entry, WaitingTransfers } from './waiting-transfers'

/** The refusal of a transfer whose nonce a confirmed one holds at the block `tip`. That may be this very transfer. */
export class UsedNonce extends Refusal {
  constructor(
    cause: Fault,
    readonly hash: Hash,
    readonly sender: Address,
    readonly nonce: number,
    readonly tip: Hash,
  ) {
    super(cause)
  }
}

/** Whether a transfer could be mined after others of its sender have spent `spent`. A nonce gap is no fault. */
export function checkMinable(rules: Rules, data: TransactionData, sender: Account, spent: number): Fault | null {
  const lowest = rules.lowestNonce(sender)
  if (data.nonce < lowest) return fault('bad-nonce', `nonce ${data.nonce} is used up; the lowest left is ${lowest}`)
  if (data.amount <= sender.value - spent) return null
  const pending = spent > 0 ? `, of which pending transfers spend ${spent}` : ''
  return fault('insufficient-funds', `the amount is ${data.amount}, but the sender has ${sender.value}${pending}`)
}

export function checkConflict(rules: Rules, data: TransactionData, queue: readonly Entry[]): Fault | null {
  if (rules.capabilities.allowsReplay) return null
  // The queue is in the order of its nonces, and a new transfer mostly belongs at its end.
  const rival = queue.findLast(({ transfer }) => transfer.data.nonce <= data.nonce)
  if (rival?.transfer.data.nonce !== data.nonce) return null
  const detail = `nonce ${data.nonce} is taken by the pending transfer ${rival.hash}`
  return { code: 'bad-nonce', detail, conflictsWith: rival.hash }
}

export function checkAdmission(
  rules: Rules,
  data: Transfer['data'],
  [sender, recipient]: [Account, Account],
  waiting: WaitingTransfers,
): Fault | null {
  // The lower nonce has first claim on the funds, so only what would be mined before this one counts.
  const spent = waiting.spentThrough(data.from, data.nonce)
  return (
    checkConflict(rules, data, waiting.of(data.from)) ??
    checkMinable(rules, data, sender, spent) ??
    checkOverflow(data, recipient)
  )
}

function full(limit: number, what: string): Fault {
  return fault('pool-full', `the pool holds at most ${formatCount(limit)} ${what}`)
}

/**
 * Finds room for a transfer: null if there is some, the entry that must go for it, or why it cannot come in.
 * Whoever holds the most gives way, so a flood displaces itself and not the others.
 */
export function makeRoom(entry: Entry, waiting: WaitingTransfers, limits: Limits): Entry | Fault | null {
  const { from, nonce } = entry.transfer.data
  const queue = waiting.of(from)
  // A sender loses its highest nonce, since any other would leave a gap.
  const lastOfSender = (other: Entry): Entry => waiting.of(other.transfer.data.from).at(-1)!
  const [oldestFree] = waiting.freeCount > 0 ? waiting.largestFreeGroup() : []

  const fillsGap = queue.length > 0 && nonce < queue.at(-1)!.transfer.data.nonce
  const displaceOwnLastOr = (refusal: Fault): Entry | Fault => (fillsGap ? queue.at(-1)! : refusal)
  if (queue.length >= limits.poolTransfersPerSender) {
    return displaceOwnLastOr(full(limits.poolTransfersPerSender, 'transfers from one sender'))
  }

  const poolIsFull = waiting.size >= limits.poolTransfers
  if (entry.free) {
    const freeFromSource = entry.source === null ? 0 : waiting.freeFrom(entry.source)
    if (freeFromSource >= limits.poolFreeTransfersPerSource) {
      return displaceOwnLastOr(
        full(limits.poolFreeTransfersPerSource, 'transfers of senders without coins from one peer or client'),
      )
    }
    if (!poolIsFull && waiting.freeCount < limits.poolFreeTransfers) return null
    if (oldestFree && waiting.largestFreeGroup().size > freeFromSource + 1) return lastOfSender(oldestFree)
    return poolIsFull
      ? full(limits.poolTransfers, 'transfers')
      : full(limits.poolFreeTransfers, 'transfers of senders without coins')
  }

  if (!poolIsFull) return null
  if (oldestFree) return lastOfSender(oldestFree)
  const longest = waiting.longestQueue()
  return longest.length > queue.length + 1 ? longest.at(-1)! : full(limits.poolTransfers, 'transfers')
}
