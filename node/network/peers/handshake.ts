import { randomUUID } from 'node:crypto'
import { LRUCache } from 'lru-cache'
import { Subject, type Observable } from 'rxjs'
import type { FullNode } from '../../full-node'
import type { Limits } from '../../protocol/limits'
import { packageVersion } from '../../support/package-root'
import { quote } from '../../support/text'
import { formatEndpoint, isNoMorePrivate, type Endpoint } from '../wire/addresses'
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

/** The addresses of plain peers that held only genesis when last seen. The original crashes on any `getblock` then. */
class EmptyPeers {
  private readonly addresses: LRUCache<string, true>
  private readonly watched = new WeakSet<Peer>()

  constructor(limits: Limits) {
    this.addresses = new LRUCache({ max: limits.knownAddresses })
  }

  has(endpoint: Endpoint): boolean {
    return this.addresses.has(formatEndpoint(endpoint))
  }

  /** Call it when a plain peer has said what it holds, or may do so. */
  watch(peer: Peer): void {
    this.update(peer)
    if (!this.watched.has(peer)) peer.connection.closed$.subscribe(() => this.update(peer))
    this.watched.add(peer)
  }

  private update({ listensAt, bestKnown }: Peer): void {
    if (!listensAt || !bestKnown) return
    if (bestKnown.depth === 0) this.addresses.set(formatEndpoint(listensAt), true)
    else this.addresses.delete(formatEndpoint(listensAt))
  }
}

/** The exchange of `hello` and `address`, which settles what kind of peer we have and whether to keep it. */
export class Handshake {
  readonly id: string = randomUUID()
  /** Where we listen, or 0. */
  port = 0
  readonly emptyPeers: EmptyPeers
  private readonly version = packageVersion()
  private readonly greeted = new Subject<Peer>()
  private readonly answered = new Subject<Peer>()
  /** A peer of our network has said what it is. `greeted$` follows, unless it was connected already. */
  readonly answered$: Observable<Peer> = this.answered.asObservable()
  readonly greeted$: Observable<Peer> = this.greeted.asObservable()

  constructor(
    private readonly node: FullNode,
    private readonly peers: ReadonlySet<Peer>,
  ) {
    this.emptyPeers = new EmptyPeers(node.limits)
  }

  /** We cannot know yet whether the listener is plain, so the `getblock` names the one block that it must have. */
  open(peer: Peer): void {
    this.sayHello(peer)
    const { remote } = peer.origin
    if (!remote || !this.emptyPeers.has(remote)) peer.connection.send('getblock', this.node.rules.genesisHash)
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
    if (peer.kind === 'plain') this.emptyPeers.watch(peer)
    this.answered.next(peer)
    findDuplicate(this.peers, peer, this.id)?.connection.close(ALREADY_CONNECTED)
    if (connection.isOpen) this.greeted.next(peer)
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
