import TinyQueue from 'tinyqueue'
import { applyTransaction, type ReadAccount } from '../consensus/apply'
import { isFault, type Rules } from '../consensus/rules'
import { utf8Length } from '../protocol/bytes'
import { LIMITS } from '../protocol/limits'
import type { Account, Address, Transfer } from '../protocol/types'
import type { Entry, WaitingTransfers } from './waiting-transfers'

/** More than a header and a coinbase take, with payloads that are escaped in full. */
const RESERVED_BYTES = 16 * 1024

interface Turn {
  queue: readonly Entry[]
  round: number
}

const entryOf = ({ queue, round }: Turn): Entry => queue[round]!

/** Every sender's first transfer comes before anyone's second. Within a round: senders with coins, then age. */
function byTurn(a: Turn, b: Turn): number {
  const [first, second] = [entryOf(a), entryOf(b)]
  return a.round - b.round || Number(first.free) - Number(second.free) || first.sequence - second.sequence
}

/** The transfers for the next block, which `producer` makes on the state that `read` gives. */
export function selectTransfers(
  rules: Rules,
  waiting: WaitingTransfers,
  read: ReadAccount,
  producer: Address,
): Transfer[] {
  const changed = new Map<Address, Account>()
  applyTransaction(rules, rules.coinbaseFor(0, producer, ''), changed, read)
  const turns = new TinyQueue(
    Array.from(waiting.senders(), (sender) => ({ queue: waiting.of(sender), round: 0 })),
    byTurn,
  )
  const selected: Transfer[] = []
  let room = LIMITS.blockBytes - RESERVED_BYTES

  for (let turn; selected.length < LIMITS.blockTransactions - 1 && (turn = turns.pop());) {
    const { transfer } = entryOf(turn)
    const size = utf8Length(JSON.stringify(transfer)) + 1
    if (size > room || isFault(applyTransaction(rules, transfer.data, changed, read))) continue
    room -= size
    selected.push(transfer)
    if (++turn.round < turn.queue.length) turns.push(turn)
  }
  return selected
}
