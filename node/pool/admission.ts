// Which transfers the pool takes, if it has room. This is local policy, not consensus.
import { checkOverflow } from '../consensus/funds'
import type { Rules } from '../consensus/rules'
import { fault, Refusal, type Fault } from '../protocol/refusal'
import { isRecord, type Account, type Address, type Hash, type TransactionData, type Transfer } from '../protocol/types'
import { withUnit } from '../support/amounts'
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

/** The operator's choices. */
export interface PoolPolicy {
  refusedSenders?: readonly Address[]
  /** Lets a sender without coins send 0 to someone else. */
  takesFreeNotes?: boolean
}

export function checkSender({ refusedSenders }: PoolPolicy, { from }: Transfer['data']): Fault | null {
  return refusedSenders?.includes(from)
    ? fault('refused-sender', "this node's operator takes no transfer from this sender")
    : null
}

/** Keys cost nothing, so anyone could otherwise write on every account's page. A record is on its own sender's alone. */
export function checkFreeNote({ takesFreeNotes }: PoolPolicy, data: TransactionData, sender: Account): Fault | null {
  if (takesFreeNotes || data.amount > 0 || isRecord(data) || sender.value > 0) return null
  return fault('insufficient-funds', 'a sender whose balance is 0 can send nothing to someone else, not even 0')
}

/** Whether a transfer could be mined after others of its sender have spent `spent`. A nonce gap is no fault. */
export function checkMinable(rules: Rules, data: TransactionData, sender: Account, spent: number): Fault | null {
  const lowest = rules.lowestNonce(sender)
  if (data.nonce < lowest) return fault('bad-nonce', `nonce ${data.nonce} is used up; the lowest left is ${lowest}`)
  if (data.amount <= sender.value - spent) return null
  const [amount, balance] = [data.amount, sender.value].map((each) => withUnit(each, rules.currency))
  const pending = spent > 0 ? `, of which pending transfers spend ${withUnit(spent, rules.currency)}` : ''
  return fault('insufficient-funds', `the amount is ${amount}, but the sender has ${balance}${pending}`)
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
