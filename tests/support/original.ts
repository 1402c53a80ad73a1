import type { Socket } from 'node:net'
import { CLASSIC_GENESIS } from '../../node/consensus/classic'
import { hashBlock } from '../../node/protocol/hash'
import type { Block } from '../../node/protocol/types'
import { inventory, RawPeer } from './peers'

const EIGHT_MESSAGES = ['hello', 'address', 'getblock', 'inv', 'getdata', 'tx', 'block', 'ping']

/** Behaves as the original does in classic/wire.ndjson, and notes in `crashes` whatever that would not survive. */
export class Original {
  readonly chain: Block[]
  private readonly depths = new Map<string, number>()
  private readonly faults: string[] = []
  private readonly peers: RawPeer[] = []

  constructor(blocks: Block[] = []) {
    this.chain = [CLASSIC_GENESIS, ...blocks]
    this.chain.forEach((block, depth) => this.depths.set(hashBlock(block), depth))
  }

  get crashes() {
    const types = this.peers.flatMap(({ received }) => received.map(({ type }) => type))
    return [...this.faults, ...types.filter((type) => !EIGHT_MESSAGES.includes(type))]
  }

  async dial(port: number) {
    const peer = this.talkTo(await RawPeer.dial(port))
    return peer.send('hello', { port: 41002 }).send('getblock', hashBlock(this.chain.at(-1)!))
  }

  accept = (socket: Socket) => void this.talkTo(new RawPeer(socket))

  mine(block: Block) {
    this.depths.set(hashBlock(block), this.chain.push(block) - 1)
    for (const peer of this.peers) peer.send('inv', inventory([block]))
  }

  private talkTo(peer: RawPeer) {
    this.peers.push(peer)
    return peer
      .on('hello', () => peer.send('address', []))
      .on('address', (list) => list.length > 0 && this.faults.push('addresses to reconnect to without end'))
      .on('getblock', (hash) => {
        const depth = this.depths.get(hash)
        if (depth === undefined) this.faults.push(`getblock for the unknown ${hash}`)
        else if (depth < this.chain.length - 1) peer.send('inv', inventory(this.chain.slice(depth + 1)))
      })
      .on('inv', (items) => items.forEach((item) => this.depths.has(item.hash) || peer.send('getdata', item)))
      .on('getdata', ({ hash }) => this.depths.has(hash) && peer.send('block', this.chain[this.depths.get(hash)!]))
      .on('block', (block) => {
        if (!this.depths.has(block.header.previousBlockHash)) this.faults.push('a block before its parent')
        // It announces a block to everyone, the sender included.
        else if (!this.depths.has(hashBlock(block))) this.mine(block)
      })
  }
}
