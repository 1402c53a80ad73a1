import type { Tip } from '../../consensus/consensus'
import type { BlockRef, Hash } from '../../protocol/types'
import { causeOf } from '../../support/system-error'
import { isLoopback, type Endpoint } from '../wire/addresses'
import type { Connection } from '../wire/connection'
import type { Extensions, Feature } from '../wire/messages'

/** With requests for this many hashes waiting for their answers, the peer's next line is not read. */
const QUEUED_HASHES = 1024

type Answer = () => void | Promise<void>

export type Direction = 'inbound' | 'outbound'

export interface PeerInfo {
  address: string
  direction: Direction
  plain: boolean
  /** What it says of itself, which proves nothing. */
  version: string | null
  /** What it claims, or for a plain peer the deepest block that it has shown to hold. */
  depth: number | null
  connectedAt: number
}

export interface PeerOrigin {
  address: string
  direction: Direction
  /** Null for a link inside the process. */
  remote: Endpoint | null
}

/** One connection, and what we know of the node at its other end. */
export class Peer {
  /** `full` syncs by our extensions, and `light` only asks. It is `unknown` until its first message. */
  kind: 'unknown' | 'plain' | 'full' | 'light' = 'unknown'
  extensions: Extensions | null = null
  listensAt: Endpoint | null = null
  /** What a full peer claims. */
  tip: Tip | null = null
  /** The deepest of our blocks that it has sent or named. */
  bestKnown: BlockRef | null = null
  /** The last valid block that it sent. */
  delivered: BlockRef | null = null
  /** Whether a block that it sent has become our tip. Unlike all that it says, that cannot be made up. */
  hasMovedTip = false
  /** Whether we announce new blocks and transfers to it. A plain peer first gets time to show what it holds. */
  isWelcomed = false

  private lastAnswer = Promise.resolve()
  private queued = 0

  constructor(
    readonly connection: Connection,
    readonly origin: PeerOrigin,
    readonly connectedAt: number,
  ) {}

  get info(): PeerInfo {
    const { extensions, connectedAt } = this
    const { address, direction } = this.origin
    const depth = (this.tip ?? this.bestKnown)?.depth ?? null
    return { address, direction, plain: !extensions, version: extensions?.version ?? null, depth, connectedAt }
  }

  /** Its name for the pool's limits. That is its host, so reconnecting gains it nothing. Local peers each have their own. */
  get source(): string {
    const { remote, address } = this.origin
    return `peer ${remote && !isLoopback(remote.host) ? remote.host : address}`
  }

  supports(feature: Feature): boolean {
    return this.extensions?.features.includes(feature) ?? false
  }

  noteKnown(block: BlockRef): void {
    if (block.depth >= (this.bestKnown?.depth ?? 0)) this.bestKnown = { hash: block.hash, depth: block.depth }
  }

  /**
   * Queues an answer, which is made only once the peer has read those before it. Reading goes on meanwhile, or two
   * nodes that fetch from each other would each wait for the other.
   */
  answer(make: Answer, locator: Hash[] = []): void {
    const hashes = Math.max(1, locator.length)
    this.queued += hashes
    this.lastAnswer = this.lastAnswer.then(() => this.run(make, hashes))
  }

  get isBackedUp(): boolean {
    return this.queued >= QUEUED_HASHES
  }

  async allAnswered(): Promise<void> {
    while (this.queued > 0) await this.lastAnswer
  }

  private async run(make: Answer, hashes: number): Promise<void> {
    try {
      await this.connection.drained()
      if (this.connection.isOpen) await make()
    } catch (error) {
      this.connection.close(`we could not answer it: ${causeOf(error)}`)
    }
    this.queued -= hashes
  }
}
