import type { FullNode } from '../../full-node'
import type { Hash } from '../../protocol/types'
import { Pace } from '../../support/pace'
import type { Peer } from '../peers/peer'
import { BLOCK, TRANSACTION, type Item } from '../wire/messages'

/** `{"type":1,"hash":"…"},` */
const ITEM_BYTES = 65
/** A peer does not ask for what it has, so after this many announcements an item waits for the next reminder. */
const TRIES = 3
/** The peer looks each item up, which makes a long `inv` take longer. */
const WAIT_MS_PER_ITEM = 0.2

/**
 * Tells one plain peer of blocks and transfers. The original forgets the `inv` that it is working on when the next
 * arrives, and exits on a block whose parent it has skipped. So all that is due goes into one `inv`, the next waits
 * until the peer has asked for its last item or gone quiet, and whatever it did not ask for is announced again.
 */
export class PlainAnnouncer {
  /** The last block that it named in a `getblock` or asked for. Blocks are announced from there. */
  private held: Hash
  private blockTries = 0
  private newTransfers: Hash[] = []
  /** Transfers that it has not asked for, and how often they were announced. */
  private readonly unasked = new Map<Hash, number>()
  /** The items of the last `inv`, each with its place there. */
  private announced = new Map<Hash, number>()
  /** How many of them it has been through. */
  private reached = 0
  /** On the connection's clock: when we stop waiting for its `getdata`. Null if nothing is awaited. */
  private quietAt: number | null = null
  /** The last block of an `inv` that had no room for all. */
  private cutAfter: Hash | null = null
  private isQueued = false

  constructor(
    private readonly node: FullNode,
    private readonly peer: Peer,
  ) {
    this.held = node.rules.genesisHash
  }

  /** This need not wait, since the answer starts from a block that the peer has. */
  answerGetblock(hash: Hash): void {
    this.peer.answer(async () => {
      this.held = hash
      this.blockTries = 1
      this.send(await this.blocksAfter([hash]), [])
      this.announceDue()
    })
  }

  tipMoved(): void {
    this.blockTries = 0
    this.announceDue()
  }

  addTransfers(hashes: Hash[]): void {
    for (const hash of hashes) this.newTransfers.push(hash)
    this.announceDue()
  }

  /** Gives one more try to the blocks, and to those of these transfers that it never asked for. */
  remind(hashes: Hash[]): void {
    for (const hash of hashes) if (this.unasked.has(hash)) this.unasked.set(hash, TRIES - 1)
    this.blockTries = Math.min(this.blockTries, TRIES - 1)
    this.announceDue()
  }

  /** The peer has asked for this item, or has announced it. */
  knows({ type, hash }: Item): void {
    this.unasked.delete(hash)
    const place = this.announced.get(hash)
    if (place === undefined || place < this.reached) return
    this.reached = place + 1
    if (type === BLOCK) [this.held, this.blockTries] = [hash, 0]
    if (this.reached < this.announced.size) this.waitForGetdata()
    else this.stopWaiting()
  }

  tick(): void {
    if (this.quietAt === null || this.peer.connection.waitedMs < this.quietAt) return
    // Starting over would never reach the rest, so a whole line that it left alone counts as blocks that it has.
    if (this.cutAfter !== null && this.reached === 0) [this.held, this.blockTries] = [this.cutAfter, 0]
    this.stopWaiting()
  }

  private waitForGetdata(): void {
    const lookUpMs = (this.announced.size - this.reached) * WAIT_MS_PER_ITEM
    this.quietAt = this.peer.connection.waitedMs + this.node.limits.plainPeerQuietMs + lookUpMs
  }

  private stopWaiting(): void {
    this.quietAt = null
    this.announceDue()
  }

  private announceDue(): void {
    if (this.isQueued || this.quietAt !== null) return
    this.isQueued = true
    this.peer.answer(async () => {
      this.isQueued = false
      // The answer to a `getblock` may have gone out first.
      if (this.quietAt !== null) return
      const { bestKnown } = this.peer
      const held = bestKnown ? [this.held, bestKnown.hash] : [this.held]
      const blocks = this.blockTries++ < TRIES ? await this.blocksAfter(held) : []
      this.send(blocks, this.takeTransfers(this.itemsPerLine - blocks.length))
    })
  }

  private send(blocks: Hash[], transfers: Hash[]): void {
    const hashes = [...blocks, ...transfers]
    if (hashes.length === 0) return
    this.announced = new Map(hashes.map((hash, place) => [hash, place]))
    this.reached = 0
    this.cutAfter = blocks.length === this.itemsPerLine ? blocks.at(-1)! : null
    this.waitForGetdata()
    const items = hashes.map((hash, place): Item => ({ type: place < blocks.length ? BLOCK : TRANSACTION, hash }))
    this.peer.connection.send('inv', items)
  }

  /** The transfers to announce now: first those that are due again, and then new ones. */
  private takeTransfers(room: number): Hash[] {
    const { pool, limits } = this.node
    const most = Math.min(room, limits.announcedTransfers)
    for (const hash of this.unasked.keys()) if (!pool.get(hash)) this.unasked.delete(hash)
    this.newTransfers = this.newTransfers.filter((hash) => pool.get(hash))

    const again = [...this.unasked].flatMap(([hash, tries]) => (tries < TRIES ? hash : [])).slice(0, most)
    const due = new Set([...again, ...this.newTransfers.splice(0, most - again.length)])
    for (const hash of due) this.unasked.set(hash, (this.unasked.get(hash) ?? 0) + 1)
    for (const hash of this.unasked.keys()) {
      if (this.unasked.size > limits.announcedTransfers && !due.has(hash)) this.unasked.delete(hash)
    }
    return [...due]
  }

  /** As many as fit in a line, from the deepest point at which any of these blocks meets our chain. */
  private blocksAfter(held: Hash[]): Promise<Hash[]> {
    return this.node.store.read(async (state) => {
      const start = Math.max(...held.map((hash) => state.branchOf(hash)?.fork.depth ?? 0))
      const pace = new Pace()
      const after: Hash[] = []
      for (let hash; after.length < this.itemsPerLine && (hash = state.hashAt(start + after.length + 1));) {
        after.push(hash)
        if (pace.due()) await pace.rest()
      }
      return after
    })
  }

  private get itemsPerLine(): number {
    return Math.floor(this.node.limits.lineBytes / ITEM_BYTES) - 1
  }
}
