import TinyQueue from 'tinyqueue'
import { applyTransaction, type ReadAccount } from '../consensus/apply'
import { isFault, type Rules } from '../consensus/rules'
import { utf8Length } from '../protocol/bytes'
import { LIMITS } from '../protocol/limits'
import type { Account, Address, Transfer } from '../protocol/types'
import type { Entry, WaitingTransfers } from './waiting-transfers'

/** More than a header and a coinbase take, even if every character of their payloads is escaped. */
const RESERVED_BYTES = 16 * 1024

/** A sender's place in line: `round` is the index in its queue of the transfer that it offers next. */
interface Turn {
  queue: readonly Entry[]
  round: number
  /** None of its transfers came from a sender with coins. */
  isFree: boolean
}

const entryOf = ({ queue, round }: Turn): Entry => queue[round]!

/** Every sender's first transfer comes before anyone's second. Within a round: senders with coins, then age. */
function byTurn(a: Turn, b: Turn): number {
  const [first, second] = [entryOf(a), entryOf(b)]
  return a.round - b.round || Number(first.free) - Number(second.free) || first.sequence - second.sequence
}

function payingFirst(a: Turn, b: Turn): number {
  return Number(a.isFree) - Number(b.isFree) || byTurn(a, b)
}

/**
 * The transfers for the next block, which `producer` makes on the state that `read` gives. Senders take turns. If the
 * block cannot hold all, those without coins get only the room that the others leave.
 */
export function selectTransfers(
  rules: Rules,
  waiting: WaitingTransfers,
  read: ReadAccount,
  producer: Address,
): Transfer[] {
  const { selected, isFull } = fillBlock(rules, waiting, read, producer, byTurn)
  return isFull && waiting.freeCount > 0 ? fillBlock(rules, waiting, read, producer, payingFirst).selected : selected
}

function fillBlock(
  rules: Rules,
  waiting: WaitingTransfers,
  read: ReadAccount,
  producer: Address,
  order: (a: Turn, b: Turn) => number,
): { selected: Transfer[]; isFull: boolean } {
  const changed = new Map<Address, Account>()
  applyTransaction(rules, rules.coinbaseFor(0, producer, ''), changed, read)
  const turns = new TinyQueue(
    Array.from(waiting.senders(), (sender): Turn => {
      const queue = waiting.of(sender)
      return { queue, round: 0, isFree: queue.every(({ free }) => free) }
    }),
    order,
  )
  const selected: Transfer[] = []
  let room = LIMITS.blockBytes - RESERVED_BYTES
  let wasShortOfRoom = false

  for (let turn; selected.length < LIMITS.blockTransactions - 1 && (turn = turns.pop());) {
    const { transfer } = entryOf(turn)
    const size = utf8Length(JSON.stringify(transfer)) + 1
    wasShortOfRoom ||= size > room
    if (size > room || isFault(applyTransaction(rules, transfer.data, changed, read))) continue
    room -= size
    selected.push(transfer)
    if (++turn.round < turn.queue.length) turns.push(turn)
  }
  return { selected, isFull: wasShortOfRoom || turns.length > 0 }
}
