import { setTimeout } from 'node:timers/promises'
import { CLASSIC_GENESIS } from '../consensus/classic'
import type { FullNode } from '../full-node'
import { hashBlock } from '../protocol/hash'
import { isHash } from '../protocol/ids'
import type { Hash, Transaction } from '../protocol/types'
import { causeOf } from '../support/system-error'
import { BusyTime } from './peers/busy-time'
import type { PeerClocks } from './peers/peer-clocks'
import type { CertificateGossip } from './serving/certificate-gossip'
import type { BlockSync } from './sync/block-sync'
import { decodeLine, isCostlyToParse } from './wire/codec'
import type { Gossip } from './serving/gossip'
import { otherNetwork, type Handshake } from './peers/handshake'
import { BLOCK, type Data, type Item, type Message } from './wire/messages'
import type { Peer } from './peers/peer'
import type { Responder } from './serving/responder'
import type { TransferSync } from './sync/transfer-sync'

/** A line that took longer than this to parse is followed by a rest, so that no peer can fill the thread. */
const COSTLY_LINE_MS = 50
const REST_FACTOR = 3
const CLASSIC_GENESIS_HASH = hashBlock(CLASSIC_GENESIS)

export interface Services {
  node: FullNode
  handshake: Handshake
  blocks: BlockSync
  transfers: TransferSync
  gossip: Gossip
  /** Null on a network without finality. */
  certificates: CertificateGossip | null
  clocks: PeerClocks
  responder: Responder
  learn(peer: Peer, addresses: Data['address']): void
}

/** Reads one peer's messages in order, and hands each to the part that deals with it. */
export class Dispatcher {
  // A run of blocks or of transfers is handed on as one group.
  private blocks: string[] = []
  private transactions: Transaction[] = []
  private readonly busy = new BusyTime()

  constructor(
    private readonly peer: Peer,
    private readonly services: Services,
  ) {}

  /** Resolves once the connection is closed. */
  async run(): Promise<void> {
    const { peer } = this
    let reason = 'the peer closed the connection'
    try {
      try {
        for await (const lines of peer.connection.lines()) await this.read(lines)
      } finally {
        // What came before the end, or before a bad line, still counts.
        await this.drain()
      }
      await peer.allAnswered()
    } catch (error) {
      reason = causeOf(error)
    }
    peer.connection.close(reason)
  }

  private async read(lines: string[]): Promise<void> {
    const { peer } = this
    for (const line of lines) {
      if (!peer.connection.isOpen) return
      if (isCostlyToParse(line)) await this.drain()
      const start = performance.now()
      const cost = await this.readLine(line)
      if (this.busy.isUsedUp(start)) await this.busy.rest()
      if (peer.isBackedUp) await peer.allAnswered()
      if (cost > COSTLY_LINE_MS) await setTimeout(cost * REST_FACTOR)
    }
    const start = performance.now()
    await this.flush()
    if (this.busy.isUsedUp(start)) await this.busy.rest()
  }

  /** Gives the time that parsing took. The message is let go here, before any wait that the peer can prolong. */
  private async readLine(line: string): Promise<number> {
    const { peer } = this
    const start = performance.now()
    const message = decodeLine(line, peer.extensions !== null)
    const cost = performance.now() - start
    if (peer.kind === 'unknown' && message?.type !== 'hello') this.services.handshake.identify(peer)

    if (message?.type === 'block' && this.transactions.length === 0) this.blocks.push(message.data)
    else if (message) await this.handle(message)
    return cost
  }

  private async flush(): Promise<void> {
    const { blocks, transfers } = this.services
    await blocks.intake.push(this.peer, this.blocks.splice(0))
    if (this.peer.connection.isOpen) await transfers.take(this.peer, this.transactions.splice(0))
  }

  private async drain(): Promise<void> {
    await this.flush()
    await this.services.blocks.intake.drained(this.peer)
  }

  private async handle({ type, data }: Message): Promise<void> {
    const { peer } = this
    const { handshake, blocks, transfers, gossip, certificates, responder, learn } = this.services
    // A message is dealt with after all before it, but the end of a batch does not wait: that keeps the pipeline full.
    if (type === 'batch' || type === 'block') await this.flush()
    else if (type !== 'tx' || this.transactions.length === 0) await this.drain()
    if (!peer.connection.isOpen) return

    switch (type) {
      case 'hello':
        return handshake.hello(peer, data)
      case 'address':
        return learn(peer, data)
      case 'getblock':
        return this.getblock(data)
      case 'inv':
        return this.inventory(data)
      case 'getdata':
        peer.answer(() => responder.item(peer, data))
        return gossip.peerKnows(peer, data)
      case 'tx':
        return void this.transactions.push(data)
      case 'block':
        return void this.blocks.push(data)
      case 'ping':
        return peer.supports('pong') ? peer.answer(() => peer.connection.send('pong', '')) : undefined
      case 'tip':
        return peer.kind === 'full' ? blocks.tipClaimed(peer, data) : undefined
      case 'clock':
        return this.services.clocks.heard(peer, data)
      case 'getpool':
        return gossip.announcePool(peer)
      case 'getbatch':
        return peer.answer(() => responder.batch(peer, data), data)
      case 'batch':
        return blocks.batches.batchEnded(peer, data)
      case 'notfound': {
        const { fetcher } = data.type === BLOCK ? blocks : transfers
        fetcher.answered(peer, data.hash)
        return fetcher.ask()
      }
      case 'getheaders':
        return peer.answer(() => responder.headers(peer, data), data)
      case 'getproof':
        return peer.answer(() => responder.proof(peer, data))
      case 'certificate':
        return certificates?.take(peer, data)
      case 'getcertificate':
        return peer.answer(() => certificates?.answer(peer, data))
      case 'getcertified':
        return peer.answer(() => responder.certified(peer, data))
    }
  }

  /** A full peer sends one too, before it knows what we are, but it fetches by locator. */
  private getblock(hash: Hash): void {
    const { peer } = this
    const { node, handshake, blocks, gossip } = this.services
    if (peer.kind !== 'plain') return
    const depth = node.store.header(hash)?.header.depth
    if (depth === undefined && hash === CLASSIC_GENESIS_HASH)
      return peer.connection.close(otherNetwork(hash, node.rules.networkId))
    if (depth === undefined) blocks.askAgain(peer)
    else peer.noteKnown({ hash, depth })
    handshake.noteIfEmpty(peer)
    gossip.announceAfter(peer, hash)
  }

  private async inventory(items: Item[]): Promise<void> {
    const { peer } = this
    const { blocks, transfers, gossip } = this.services
    for (const { type, hash } of items) {
      const start = performance.now()
      if (isHash(hash)) (type === BLOCK ? blocks : transfers).announced(peer, hash)
      gossip.peerKnows(peer, { type, hash })
      if (this.busy.isUsedUp(start)) await this.busy.rest()
      if (!peer.connection.isOpen) return
    }
    blocks.fetcher.ask()
    transfers.fetcher.ask()
  }
}
