import type { Socket } from 'node:net'
import { setImmediate } from 'node:timers/promises'
import { CLASSIC_GENESIS } from '../../node/consensus/classic'
import { hashBlock, hashTransaction } from '../../node/protocol/hash'
import type { Block } from '../../node/protocol/types'
import { inventory, RawPeer } from './peers'

const EIGHT_MESSAGES = ['hello', 'address', 'getblock', 'inv', 'getdata', 'tx', 'block', 'ping']

/** Behaves as the original NCoin does, and notes in `crashes` whatever that would not survive. */
export class Original {
  readonly chain: Block[]
  /** The hashes of the transfers that it has fetched. */
  readonly pool = new Set<string>()
  private readonly depths = new Map<string, number>()
  private readonly faults: string[] = []
  private readonly peers: RawPeer[] = []
  private inHand: unknown = null
  private lookUp = (): Promise<unknown> => setImmediate()

  constructor(blocks: Block[] = []) {
    this.chain = [CLASSIC_GENESIS, ...blocks]
    this.chain.forEach((block, depth) => this.depths.set(hashBlock(block), depth))
  }

  get crashes() {
    const types = this.peers.flatMap(({ received }) => received.map(({ type }) => type))
    return [...this.faults, ...types.filter((type) => !EIGHT_MESSAGES.includes(type))]
  }

  async dial(port: number, listensOn = 0) {
    const peer = this.talkTo(await RawPeer.dial(port))
    return peer.send('hello', { port: listensOn }).send('getblock', hashBlock(this.chain.at(-1)!))
  }

  accept = (socket: Socket) => void this.talkTo(new RawPeer(socket))

  mine(block: Block) {
    this.depths.set(hashBlock(block), this.chain.push(block) - 1)
    for (const peer of this.peers) peer.send('inv', inventory([block]))
  }

  /** Its database answers no look-up until `work` is done, as when it is busy. */
  async busyDuring(work: () => Promise<unknown>) {
    const done = work()
    this.lookUp = () => done.then(() => setImmediate())
    await done
  }

  /** It looks the items up one by one, and forgets the rest when another `inv` arrives. */
  private async workOn(peer: RawPeer, items: { type: number; hash: string }[]) {
    this.inHand = items
    for (const item of items) {
      await this.lookUp()
      if (this.inHand !== items) return
      if (!this.depths.has(item.hash) && !this.pool.has(item.hash)) peer.send('getdata', item)
    }
  }

  private talkTo(peer: RawPeer) {
    this.peers.push(peer)
    return peer
      .on('hello', () => peer.send('address', []))
      .on('address', (list) => list.length > 0 && this.faults.push('addresses to reconnect to without end'))
      .on('getblock', (hash) => {
        const depth = this.depths.get(hash)
        if (this.chain.length === 1) this.faults.push('getblock while it holds genesis alone')
        else if (depth === undefined) this.faults.push(`getblock for the unknown ${hash}`)
        else if (depth < this.chain.length - 1) peer.send('inv', inventory(this.chain.slice(depth + 1)))
      })
      .on('inv', (items) => void this.workOn(peer, items))
      .on('getdata', ({ hash }) => this.depths.has(hash) && peer.send('block', this.chain[this.depths.get(hash)!]))
      .on('tx', (transfer) => {
        const hash = hashTransaction(transfer)
        if (this.pool.has(hash)) return
        this.pool.add(hash)
        for (const each of this.peers) each.send('inv', [{ type: 0, hash }])
      })
      .on('block', (block) => {
        if (!this.depths.has(block.header.previousBlockHash)) this.faults.push('a block before its parent')
        // It announces a block to everyone, the sender included.
        else if (!this.depths.has(hashBlock(block))) this.mine(block)
      })
  }
}
