import { randomUUID } from 'node:crypto'
import { LRUCache } from 'lru-cache'
import type { FullNode } from '../../full-node'
import { packageVersion } from '../../support/package-root'
import { quote } from '../../support/text'
import { formatEndpoint, isNoMorePrivate } from '../wire/addresses'
import { extensionsOf } from '../wire/codec'
import { FEATURES, type Data, type Extensions } from '../wire/messages'
import { findDuplicate } from './connection-policy'
import type { Peer } from './peer'

export const ALREADY_CONNECTED = 'it is connected already'

export function otherNetwork(theirs: string, ours: string): string {
  return `wrong-network: it is on the network ${quote(theirs)}, not ${quote(ours)}`
}

function kindOf(extensions: Extensions | null): Peer['kind'] {
  if (!extensions) return 'plain'
  if (!extensions.tip) return 'light'
  return ['locators', 'batches'].every((feature) => extensions.features.includes(feature)) ? 'full' : 'plain'
}

/** The exchange of `hello` and `address`, which settles what kind of peer we have and whether to keep it. */
export class Handshake {
  readonly id: string = randomUUID()
  /** Where we listen, or 0. */
  port = 0
  /** The addresses of plain peers that held only genesis when last seen. The original crashes on any `getblock` then. */
  private readonly emptyPeers: LRUCache<string, true>
  private readonly version = packageVersion()

  constructor(
    private readonly node: FullNode,
    private readonly peers: ReadonlySet<Peer>,
    /** `answered`: a peer of our network has said what it is. `greeted` follows, unless it was connected already. */
    private readonly on: { answered(peer: Peer): void; greeted(peer: Peer): void },
  ) {
    this.emptyPeers = new LRUCache({ max: node.limits.knownAddresses })
  }

  /** We cannot know yet whether the listener is plain, so the `getblock` names the one block that it must have. */
  open(peer: Peer): void {
    this.sayHello(peer)
    const { remote } = peer.origin
    if (!remote || !this.emptyPeers.has(formatEndpoint(remote)))
      peer.connection.send('getblock', this.node.rules.genesisHash)
  }

  hello(peer: Peer, hello: Data['hello']): void {
    const { direction, remote } = peer.origin
    if (peer.kind === 'unknown') {
      peer.extensions = extensionsOf(hello)
      if (direction === 'inbound' && peer.extensions) this.sayHello(peer)
      if (direction === 'inbound' && remote && hello.port > 0) peer.listensAt = { host: remote.host, port: hello.port }
      this.identify(peer)
    }
    if (direction === 'inbound' || !peer.extensions) {
      peer.answer(() => peer.connection.send('address', this.addressesFor(peer)))
    }
  }

  /** Called on a peer's first message. If that was no `hello` with extensions, the peer is plain. */
  identify(peer: Peer): void {
    const { extensions, connection, origin } = peer
    const { networkId } = this.node.rules
    if (extensions?.id === this.id) return connection.close('it is this node itself')
    if (extensions && extensions.network !== networkId) {
      return connection.close(otherNetwork(extensions.network, networkId))
    }
    peer.kind = kindOf(extensions)
    if (origin.direction === 'outbound') peer.listensAt = origin.remote
    if (peer.kind === 'plain') connection.closed$.subscribe(() => this.noteIfEmpty(peer))
    this.on.answered(peer)
    findDuplicate(this.peers, peer, this.id)?.connection.close(ALREADY_CONNECTED)
    if (connection.isOpen) this.on.greeted(peer)
  }

  /** Call it when a plain peer has said what it holds. */
  noteIfEmpty({ listensAt, bestKnown }: Peer): void {
    if (!listensAt || !bestKnown) return
    if (bestKnown.depth === 0) this.emptyPeers.set(formatEndpoint(listensAt), true)
    else this.emptyPeers.delete(formatEndpoint(listensAt))
  }

  private sayHello({ connection }: Peer): void {
    const { rules, chain } = this.node
    const extensions: Extensions = {
      network: rules.networkId,
      id: this.id,
      version: this.version,
      features: FEATURES,
      tip: chain.tip,
    }
    connection.send('hello', { port: this.port, extensions })
  }

  /** The original reconnects without end to whatever it is given, so a plain peer is given nothing. */
  private addressesFor(asker: Peer): string[] {
    const host = asker.origin.remote?.host
    if (asker.kind !== 'full' || host === undefined) return []
    return [...this.peers]
      .filter((peer) => peer !== asker && (peer.kind === 'full' || peer.origin.direction === 'outbound'))
      .flatMap(({ listensAt }) => (listensAt && isNoMorePrivate(listensAt.host, host) ? formatEndpoint(listensAt) : []))
  }
}
