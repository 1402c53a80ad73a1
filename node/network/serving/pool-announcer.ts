import type { Hash } from '../../protocol/types'
import type { Peer } from '../peers/peer'
import { TRANSACTION, type Item } from '../wire/messages'

export function transferItems(hashes: Hash[]): Item[] {
  return hashes.map((hash) => ({ type: TRANSACTION, hash }))
}

/**
 * Tells one full peer of many pending transfers, with one `inv` for each tick. The peer can then fetch the first of
 * them, and hear of a new block, before it has read the whole list.
 */
export class PoolAnnouncer {
  private left: Hash[] = []
  private wantsAll = false
  private isQueued = false

  constructor(
    private readonly peer: Peer,
    private readonly itemsPerLine: number,
    private readonly pending: () => Hash[],
  ) {}

  announceAll(): void {
    this.wantsAll = true
  }

  /** A list that is under way is reminder enough. */
  remind(hashes: Hash[]): void {
    if (this.left.length === 0) this.left = [...hashes]
  }

  tick(): void {
    if (this.isQueued || (this.left.length === 0 && !this.wantsAll)) return
    this.isQueued = true
    this.peer.answer(() => {
      this.isQueued = false
      if (this.left.length === 0) [this.left, this.wantsAll] = [this.pending(), false]
      if (this.left.length > 0) this.peer.connection.send('inv', transferItems(this.left.splice(0, this.itemsPerLine)))
    })
  }
}
