// Which transfer gives way when the pool has no room. What a missing nonce blocks goes before what is ready. Beyond
// that, the class, the source and the sender that hold the most give way, so a flood displaces itself and no other.
import type { Limits } from '../protocol/limits'
import { fault, type Fault } from '../protocol/refusal'
import { formatCount } from '../support/text'
import type { Account, Address, Transfer } from '../protocol/types'
import type { Path, Share } from './share'
import { classOf, FREE, type Entry, type WaitingTransfers } from './waiting-transfers'

/** Who offers a transfer. */
export interface Source {
  name: string
  isPeer: boolean
}

/** A sender loses its highest nonce, since any other would leave a gap. */
function lastOf(waiting: WaitingTransfers, sender: Share): Entry {
  return waiting.of(sender.key as Address).at(-1)!
}

/** The transfer that a pool can best do without. It must hold one. */
export function leastWanted(waiting: WaitingTransfers): Entry {
  const { ready, blocked } = waiting.shares
  return lastOf(waiting, (blocked.size > 0 ? blocked : ready).largest())
}

/** Finds room for a transfer: null if there is some, the entry that must go for it, or why it cannot come in. */
export function makeRoom(
  { from, nonce }: Transfer['data'],
  sender: Account,
  source: Source | null,
  waiting: WaitingTransfers,
  limits: Limits,
): Entry | Fault | null {
  const queue = waiting.of(from)
  const path = [classOf(sender), source?.name ?? null, from]

  /** Makes room among the transfers under `scope`, which is the start of `path`. */
  const displace = (scope: Path, limit: number, what: string): Entry | Fault => {
    const [ready, blocked] = [waiting.shares.ready.at(scope), waiting.shares.blocked.at(scope)]
    const isReady = waiting.wouldBeReady(from, sender, nonce)
    const own = path.slice(scope.length)
    const yielding = isReady && blocked?.size ? blocked.largest() : (isReady ? ready : blocked)?.largerThan(own)
    return yielding && yielding.key !== from ? lastOf(waiting, yielding) : ownLastOrFull(limit, what)
  }
  /** A sender's own transfer gives way only to one that comes before it. */
  const ownLastOrFull = (limit: number, what: string): Entry | Fault => {
    const last = queue.at(-1)
    if (last && nonce < last.transfer.data.nonce) return last
    return fault('pool-full', `the pool holds at most ${formatCount(limit)} ${what}`)
  }

  const { poolTransfers, poolTransfersPerSender, poolFreeTransfers, poolFreeTransfersPerSource } = limits
  if (queue.length >= poolTransfersPerSender) return ownLastOrFull(poolTransfersPerSender, 'transfers from one sender')
  if (sender.value === 0) {
    const free = 'transfers of senders without coins'
    // A peer relays for many clients, and one of them must not use up its room.
    const share = poolFreeTransfersPerSource * (source?.isPeer ? limits.poolSharesPerPeer : 1)
    if (source && waiting.freeCount(source.name) >= share)
      return displace([FREE, source.name], share, `${free} from one ${source.isPeer ? 'peer' : 'client'}`)
    if (waiting.freeCount() >= poolFreeTransfers) return displace([FREE], poolFreeTransfers, free)
  }
  return waiting.size < poolTransfers ? null : displace([], poolTransfers, 'transfers')
}
