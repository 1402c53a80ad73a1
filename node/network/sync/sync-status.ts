import type { Peer } from '../peers/peer'
import type { BlockSync } from './block-sync'

/** Tells the miner and `/ready` whether the node is behind its peers. */
export class SyncStatus {
  private hasBeenLevel = false
  /** When a peer that we dialled was first seen to claim that we are behind, on the steady clock. */
  private behindSince: number | undefined

  constructor(
    private readonly blocks: BlockSync,
    private readonly peers: ReadonlySet<Peer>,
    private readonly isDialling: () => boolean,
  ) {}

  /** Whether the node has been level with a peer since its start. */
  private get hasCaughtUp(): boolean {
    // A plain peer has shown what it holds only once we have announced our own blocks to it.
    const hasSpoken = ({ kind, isWelcomed }: Peer): boolean => kind === 'full' || (kind === 'plain' && isWelcomed)
    return (this.hasBeenLevel ||= [...this.peers].some(hasSpoken) && !this.isBehind([...this.peers]))
  }

  /** Whether the node has just started, and is still behind a peer or waiting to hear from one. */
  get isCatchingUp(): boolean {
    if (this.hasCaughtUp) return false
    // Anyone can dial us and claim a tip. That must not make the node unready before any block has come.
    const peers = [...this.peers].filter(({ origin }) => this.blocks.hasSynced || origin.direction === 'outbound')
    return this.isBehind(peers) || this.isSyncing(peers)
  }

  /** Whether a block produced now would probably be on a stale tip. A peer's word alone cannot keep this true. */
  isSyncing(peers: Peer[] = [...this.peers]): boolean {
    const { blocks } = this
    const mayBeAhead = (peer: Peer): boolean =>
      peer.kind === 'unknown' ? peer.origin.direction === 'outbound' : blocks.isFarAhead(peer)
    return blocks.progress.isBrisk && (this.isDialling() || peers.some(mayBeAhead))
  }

  /** Whether a peer has announced a better tip than ours, so that its block is probably on the way. */
  expectsBlock(): boolean {
    return [...this.peers].some((peer) => this.blocks.isAhead(peer))
  }

  /** A peer can claim any tip, so its word counts only while blocks keep coming. One that we dialled gets longer. */
  private isBehind(peers: Peer[]): boolean {
    const { blocks } = this
    const isBelieved = ({ origin }: Peer): boolean =>
      blocks.progress.isBrisk ||
      (origin.direction === 'outbound' && blocks.progress.bearsOut((this.behindSince ??= performance.now())))
    return peers.some((peer) => blocks.isFarAhead(peer) && isBelieved(peer))
  }
}
