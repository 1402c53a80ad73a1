import type { Peer } from '../peers/peer'
import type { BlockSync } from './block-sync'

/** Tells whether a node that has just started is still behind its peers. Once it has been level with one, that is over. */
export class StartupSync {
  private hasBeenLevel = false

  constructor(
    private readonly blocks: BlockSync,
    private readonly peers: ReadonlySet<Peer>,
  ) {}

  get hasCaughtUp(): boolean {
    // A plain peer has shown what it holds only once we have announced our own blocks to it.
    const hasSpoken = ({ kind, isWelcomed }: Peer): boolean => kind === 'full' || (kind === 'plain' && isWelcomed)
    return (this.hasBeenLevel ||= [...this.peers].some(hasSpoken) && !this.isBehind([...this.peers]))
  }

  /** A peer that dialled us can claim any tip, so its word counts only while its blocks keep coming. */
  isBehind(peers: Peer[]): boolean {
    const { blocks } = this
    const isBelieved = ({ origin }: Peer): boolean => origin.direction === 'outbound' || blocks.isClaimTrusted
    return peers.some((peer) => blocks.isFarAhead(peer) && isBelieved(peer))
  }
}
