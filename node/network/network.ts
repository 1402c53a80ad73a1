import type { AddressInfo, Server, Socket } from 'node:net'
import type { Duplex } from 'node:stream'
import {
  distinctUntilChanged,
  interval,
  map,
  merge,
  Subject,
  Subscription,
  takeUntil,
  timer,
  type Observable,
} from 'rxjs'
import type { FullNode } from '../full-node'
import type { PeersTime } from '../health/clock'
import { UserError } from '../protocol/refusal'
import type { Hash } from '../protocol/types'
import { causeOf } from '../support/system-error'
import { PeerClocks } from './peers/peer-clocks'
import { StartupSync } from './sync/startup-sync'
import { dialableAmong, formatEndpoint, parseEndpoint, type Endpoint } from './wire/addresses'
import { BlockSync } from './sync/block-sync'
import { Connection } from './wire/connection'
import { Dispatcher, type Services } from './dispatcher'
import { Dialer } from './peers/dialer'
import { Gossip } from './serving/gossip'
import { Handshake } from './peers/handshake'
import { LineMemoryBudget } from './wire/line-memory-budget'
import type { Data } from './wire/messages'
import { Peer, type PeerInfo, type PeerOrigin } from './peers/peer'
import { checkCapacity } from './peers/connection-policy'
import { Responder } from './serving/responder'
import { TransferSync } from './sync/transfer-sync'
import { dial, listen, pipe, remoteOf } from './wire/transport'

const TICK_MS = 100
/** How long a plain peer has to show what it holds, before we announce our chain from genesis. */
const PLAIN_WELCOME_MS = 1000
const CLOSING = 'this node is closing'

export interface NetworkOptions {
  /** 0 picks a free one. Without a port, nothing listens. */
  port?: number
  host?: string
  /** As `host:port`. They are dialled again whenever the connection ends. */
  peers?: string[]
  dialRemembered?: boolean
  /** Whether to dial the addresses that peers give. True by default. */
  discover?: boolean
  /** The depth of a transaction's first occurrence, from an index. Without it, a proof takes a search of the blocks. */
  locate?: (hash: Hash) => Promise<number | null>
}

export type PeerEvent = { kind: 'connected'; peer: Peer } | { kind: 'disconnected'; peer: Peer; reason: string }

/** Makes a node a member of its network. */
export class Network {
  private readonly events = new Subject<PeerEvent>()
  readonly events$: Observable<PeerEvent> = this.events.asObservable()
  private readonly ticks = new Subject<void>()
  /** Emits when what `peers` returns has changed. */
  readonly changes$: Observable<unknown> = merge(this.events, this.ticks).pipe(
    map(() => JSON.stringify(this.peers())),
    distinctUntilChanged(),
  )
  readonly services: Services

  private readonly connected = new Set<Peer>()
  private readonly dispatchers = new Map<Peer, Promise<void>>()
  private readonly dialer: Dialer
  private readonly startup: StartupSync
  private readonly lineMemory: LineMemoryBudget
  private readonly subscription = new Subscription()
  private readonly closing = new AbortController()
  private server: Server | null = null

  private constructor(
    private readonly node: FullNode,
    private readonly options: NetworkOptions,
  ) {
    this.lineMemory = new LineMemoryBudget(node.limits.longLineBytes)
    const peers = this.connected
    const handshake = new Handshake(node, peers)
    const blocks = new BlockSync(node)
    const transfers = new TransferSync(node, peers, (peer) => blocks.isAhead(peer))
    const gossip = new Gossip(node, {
      peers,
      offersBlock: (peer, hash): boolean => blocks.fetcher.isOffered(peer, hash),
      offersTransfer: (peer, hash): boolean => transfers.isFrom(peer, hash),
    })
    const responder = new Responder(node, {
      announceTip: (peer): void => gossip.announceTip(peer),
      wasJustMined: (hash): boolean => transfers.wasJustMined(hash),
      locate: options.locate,
    })
    const learn = (peer: Peer, addresses: Data['address']): void => this.learn(peer, addresses)
    const clocks = new PeerClocks(peers, node.now)
    this.startup = new StartupSync(blocks, peers)
    this.services = { node, handshake, blocks, transfers, gossip, clocks, responder, learn }
    this.dialer = new Dialer(node, {
      id: handshake.id,
      peers,
      connect: (endpoint): Promise<Peer> => this.connect(endpoint),
    })

    this.subscription.add(transfers.subscription)
    this.subscription.add(gossip.subscription)
    this.subscription.add(handshake.greeted$.subscribe((peer) => this.greeted(peer)))
    this.subscription.add(interval(TICK_MS).subscribe(() => this.tick()))
    this.subscription.add(interval(node.limits.peerPingMs).subscribe(() => this.ping()))
  }

  static async start(node: FullNode, options: NetworkOptions = {}): Promise<Network> {
    const { port, host = '127.0.0.1' } = options
    const given = (options.peers ?? []).map(parseEndpoint)
    const network = new Network(node, options)
    try {
      if (port !== undefined) await network.listen({ host, port })
    } catch (error) {
      await network.close()
      throw error
    }
    for (const endpoint of given) network.dialer.add(endpoint, 'given')
    if (options.dialRemembered) network.dialer.addRemembered()
    network.dialer.tick()
    return network
  }

  /** Where it listens, or 0. */
  get port(): number {
    return this.services.handshake.port
  }

  peers(): PeerInfo[] {
    return [...this.connected].filter(({ kind }) => kind !== 'unknown').map(({ info }) => info)
  }

  findById(id: string): Peer | undefined {
    return [...this.connected].find(({ extensions }) => extensions?.id === id)
  }

  /** Whether a block produced now would probably be on a stale tip. A peer's word alone cannot keep this true. */
  isSyncing(peers: Peer[] = [...this.connected]): boolean {
    const { blocks } = this.services
    const mayBeAhead = (peer: Peer): boolean =>
      peer.kind === 'unknown' ? peer.origin.direction === 'outbound' : blocks.isFarAhead(peer)
    return blocks.isClaimTrusted && (this.dialer.isConnecting || peers.some(mayBeAhead))
  }

  /** Whether a peer has announced a better tip than ours, so that its block is probably on the way. */
  expectsBlock(): boolean {
    return [...this.connected].some((peer) => this.services.blocks.isAhead(peer))
  }

  /** Whether the node has been level with a peer since its start. */
  get hasCaughtUp(): boolean {
    return this.startup.hasCaughtUp
  }

  /** Whether the node has just started, and is still behind a peer or waiting to hear from one. */
  get isCatchingUp(): boolean {
    if (this.startup.hasCaughtUp) return false
    // Anyone can dial us and claim a tip. That must not make the node unready before any block has come.
    const { hasSynced } = this.services.blocks
    const peers = [...this.connected].filter(({ origin }) => hasSynced || origin.direction === 'outbound')
    return this.startup.isBehind(peers) || this.isSyncing(peers)
  }

  /** How many of the peers hold a chain, as a light client does not. */
  get chainPeers(): number {
    return [...this.connected].filter(({ kind }) => kind === 'full' || kind === 'plain').length
  }

  get peersTime(): PeersTime {
    return this.services.clocks.time
  }

  /** Dials once. */
  async connect(endpoint: Endpoint): Promise<Peer> {
    const socket = await dial(endpoint, this.closing.signal)
    return this.attach(socket, { address: formatEndpoint(endpoint), direction: 'outbound', remote: remoteOf(socket) })
  }

  /** Connects to a network in the same process. The names stand where addresses would. */
  link(other: Network, names: { own: string; other: string }): [near: Peer, far: Peer] {
    const [near, far] = pipe()
    const theirs = other.attach(far, { address: names.own, direction: 'inbound', remote: null })
    return [this.attach(near, { address: names.other, direction: 'outbound', remote: null }), theirs]
  }

  async close(): Promise<void> {
    this.closing.abort()
    this.subscription.unsubscribe()
    this.server?.close()
    await this.dialer.close()
    for (const { connection } of this.dispatchers.keys()) connection.destroy(CLOSING)
    await Promise.all(this.dispatchers.values())
    await this.services.blocks.intake.close()
    this.events.complete()
    this.ticks.complete()
  }

  private async listen(endpoint: Endpoint): Promise<void> {
    this.server = await listen(endpoint, (socket) => this.accept(socket))
    this.server.on('error', (error) => this.node.log.warn({}, `Could not accept a peer: ${causeOf(error)}`))
    this.services.handshake.port = (this.server.address() as AddressInfo).port
  }

  private accept(socket: Socket): void {
    const remote = remoteOf(socket)
    try {
      this.attach(socket, { address: formatEndpoint(remote), direction: 'inbound', remote })
    } catch (error) {
      this.node.log.info({}, causeOf(error))
    }
  }

  private attach(stream: Duplex, origin: PeerOrigin): Peer {
    const { limits, now, log } = this.node
    const room = this.closing.signal.aborted ? CLOSING : checkCapacity([...this.connected], origin, limits)
    if (typeof room === 'string') {
      stream.destroy()
      throw new UserError(`Cannot take the peer ${origin.address}: ${room}`)
    }
    room?.connection.destroy(`the limit is ${limits.peers} peers`)

    const connection = new Connection(stream, limits, this.lineMemory, origin.direction === 'outbound')
    const peer = new Peer(connection, origin, now())
    this.connected.add(peer)
    connection.closed$.subscribe((reason) => {
      this.connected.delete(peer)
      if (reason !== CLOSING) log.info({ peer: origin.address }, `Disconnected a peer: ${reason}`)
      this.events.next({ kind: 'disconnected', peer, reason })
    })
    if (origin.direction === 'outbound') this.services.handshake.open(peer)
    const ended = new Dispatcher(peer, this.services).run().then(() => peer.allAnswered())
    this.dispatchers.set(
      peer,
      ended.then(() => void this.dispatchers.delete(peer)),
    )
    return peer
  }

  private greeted(peer: Peer): void {
    const { blocks, gossip } = this.services
    if (peer.kind === 'full') {
      blocks.batches.add(peer)
      blocks.tipClaimed(peer, peer.extensions!.tip!)
      gossip.welcome(peer)
      this.services.clocks.tell(peer)
    } else if (peer.kind === 'plain') {
      timer(PLAIN_WELCOME_MS)
        .pipe(takeUntil(peer.connection.closed$))
        .subscribe(() => gossip.welcome(peer))
    }
    this.dialer.greeted(peer)
    this.node.log.info({ peer: peer.origin.address, kind: peer.kind }, 'Connected to a peer')
    this.events.next({ kind: 'connected', peer })
  }

  private learn({ origin: { remote } }: Peer, addresses: Data['address']): void {
    if (!remote || this.options.discover === false) return
    for (const endpoint of dialableAmong(addresses.slice(0, this.node.limits.peers), remote.host)) {
      this.dialer.add(endpoint, 'learnt')
    }
  }

  private ping(): void {
    for (const peer of this.connected) {
      if (peer.kind !== 'unknown') peer.connection.send('ping', '')
      this.services.clocks.tell(peer)
    }
  }

  private tick(): void {
    const { peerAnswerMs, peerSilenceMs } = this.node.limits
    for (const { connection, kind, extensions } of this.connected) {
      connection.tick(TICK_MS)
      // A plain peer owes no answer to a ping, so only a failing write shows that it is dead.
      const patience = kind === 'unknown' ? peerAnswerMs : extensions ? peerSilenceMs : Infinity
      if (connection.silentMs > patience) connection.close(`it has said nothing for ${patience / 1000} s`)
    }
    this.services.blocks.tick()
    this.services.transfers.fetcher.tick()
    this.services.gossip.tick()
    this.services.clocks.tick()
    this.dialer.tick()
    this.ticks.next()
  }
}
