import { distinctUntilChanged, interval, map, merge, Subject, Subscription, takeUntil, timer } from 'rxjs'
import type { FullNode } from '../full-node'
import type { PeersTime } from '../health/clock'
import type { MinerOptions } from '../miner/miner'
import { KEY } from '../store/layout'
import { Dispatcher, type Services } from './dispatcher'
import { AllowedHosts } from './peers/allowed-hosts'
import { Connections } from './peers/connections'
import { Dialer } from './peers/dialer'
import { Handshake } from './peers/handshake'
import type { Peer, PeerInfo } from './peers/peer'
import { PeerClocks } from './peers/peer-clocks'
import { CertificateGossip } from './serving/certificate-gossip'
import { Gossip } from './serving/gossip'
import { Responder, type Locate } from './serving/responder'
import { BlockSync } from './sync/block-sync'
import { DialledPeers } from './sync/dialled-peers'
import { SyncStatus } from './sync/sync-status'
import { TransferSync } from './sync/transfer-sync'
import { dialableAmong, formatEndpoint, parseEndpoint, type Endpoint } from './wire/addresses'
import { BLOCK, type Data } from './wire/messages'

const TICK_MS = 100
const SHORTEST_TICK_MS = 10
/** How long a plain peer has to show what it holds, before we announce our chain from genesis. */
const PLAIN_WELCOME_MS = 1000

export interface NetworkOptions {
  /** 0 picks a free one. Without a port, nothing listens. */
  port?: number
  host?: string
  /** As `host:port`. They are dialled again whenever the connection ends. */
  peers?: string[]
  /** The only hosts that may connect or be dialled: addresses, CIDR ranges or names. By default those that the folder remembers, or any. */
  allowPeers?: string[]
  dialRemembered?: boolean
  /** Whether to dial the addresses that peers give. True by default. */
  discover?: boolean
  /** Without it, a proof takes a search of the blocks. */
  locate?: Locate
}

export type PeerEvent = { kind: 'connected'; peer: Peer } | { kind: 'disconnected'; peer: Peer; reason: string }

/** Makes a node a member of its network, by wiring together the parts that connect, fetch and serve. */
export class Network {
  private readonly events = new Subject<PeerEvent>()
  readonly events$ = this.events.asObservable()
  private readonly ticks = new Subject<void>()
  /** Emits when what `peers` returns has changed. */
  readonly changes$ = merge(this.events, this.ticks).pipe(
    map(() => JSON.stringify(this.peers())),
    distinctUntilChanged(),
  )
  readonly services: Services
  readonly sync: SyncStatus

  private readonly dialled: DialledPeers
  private readonly allowed: AllowedHosts
  private readonly connections: Connections
  private readonly dialer: Dialer
  private readonly subscription = new Subscription()

  private constructor(
    private readonly node: FullNode,
    private readonly options: NetworkOptions,
  ) {
    this.allowed = new AllowedHosts(options.allowPeers ?? node.store.value(KEY.allowedPeers), node.log)
    this.connections = new Connections(node, this.allowed, (peer) => this.converse(peer))
    const { peers } = this.connections
    const handshake = new Handshake(node, peers, {
      answered: (peer): void => this.dialled.heard(peer),
      greeted: (peer): void => this.greeted(peer),
    })
    const blocks = new BlockSync(node)
    const transfers = new TransferSync(node, peers, (peer) => blocks.isAhead(peer))
    const gossip = new Gossip(node, peers, blocks, transfers)
    const responder = new Responder(node, gossip, transfers, options.locate)
    const learn = (peer: Peer, addresses: Data['address']): void => this.learn(peer, addresses)
    const clocks = new PeerClocks(peers, node.now)
    this.sync = new SyncStatus(blocks, peers, () => this.dialer.isConnecting)
    this.dialled = new DialledPeers(node, blocks)
    const certificates = node.certifier && new CertificateGossip(node, node.certifier, peers)
    this.services = { node, handshake, blocks, transfers, gossip, certificates, clocks, responder, learn }
    this.dialer = new Dialer(node, {
      id: handshake.id,
      peers,
      mayDial: (endpoint): boolean => this.allowed.mayDial(endpoint),
      connect: (endpoint): Promise<Peer> => this.connections.dial(endpoint),
    })

    this.subscription.add(transfers.subscription)
    this.subscription.add(gossip.subscription)
    this.subscription.add(certificates?.subscription)
    this.subscription.add(blocks.progress.subscription)
    this.subscription.add(interval(TICK_MS).subscribe(() => this.tick()))
    // With short slots, the patience for a block is shorter than a tick.
    const blockTickMs = Math.min(Math.max(blocks.patienceMs / 2, SHORTEST_TICK_MS), TICK_MS)
    this.subscription.add(interval(blockTickMs).subscribe(() => blocks.tick()))
    this.subscription.add(interval(node.limits.peerPingMs).subscribe(() => this.ping()))
  }

  static async start(node: FullNode, options: NetworkOptions = {}): Promise<Network> {
    const { port, host = '127.0.0.1' } = options
    const given = (options.peers ?? []).map(parseEndpoint)
    const network = new Network(node, options)
    try {
      await network.allowed.start()
      for (const endpoint of given) await network.allowed.checkGiven(endpoint)
      if (port !== undefined) network.services.handshake.port = await network.connections.listen({ host, port })
    } catch (error) {
      await network.close()
      throw error
    }
    for (const endpoint of given) network.dialer.add(endpoint, 'given')
    if (options.dialRemembered) network.dialer.addRemembered()
    const chosen = given.length > 0 ? given.map(formatEndpoint) : network.dialer.addresses
    for (const address of chosen) network.dialled.add(address)
    network.dialer.tick()
    node.certifier?.follow(() => !network.sync.isCatchingUp && !network.sync.isSyncing())
    return network
  }

  /** Where it listens, or 0. */
  get port(): number {
    return this.services.handshake.port
  }

  peers(): PeerInfo[] {
    return [...this.connections.peers].filter(({ kind }) => kind !== 'unknown').map(({ info }) => info)
  }

  findById(id: string): Peer | undefined {
    return [...this.connections.peers].find(({ extensions }) => extensions?.id === id)
  }

  /** How many of the peers hold a chain, as a light client does not. */
  get chainPeers(): number {
    return [...this.connections.peers].filter(({ kind }) => kind === 'full' || kind === 'plain').length
  }

  get peersTime(): PeersTime {
    return this.services.clocks.time
  }

  /** What a miner must know of the peers. */
  get forMiner(): Pick<MinerOptions, 'isPaused' | 'expectsBlock' | 'hasPeers' | 'dialled'> {
    const { sync, dialled } = this
    return {
      isPaused: () => sync.isSyncing(),
      expectsBlock: () => sync.expectsBlock(),
      hasPeers: () => this.chainPeers > 0,
      dialled,
    }
  }

  /** Dials once. */
  async connect(endpoint: Endpoint): Promise<Peer> {
    const forget = this.dialled.add(formatEndpoint(endpoint))
    const peer = await this.connections.dial(endpoint).catch((error: unknown) => (forget(), Promise.reject(error)))
    peer.connection.closed$.subscribe(forget)
    return peer
  }

  /** Connects to a network in the same process. The names stand where addresses would. */
  link(other: Network, names: { own: string; other: string }): [near: Peer, far: Peer] {
    const [near, far] = this.connections.link(other.connections, names)
    near.connection.closed$.subscribe(this.dialled.add(names.other))
    return [near, far]
  }

  async close(): Promise<void> {
    this.subscription.unsubscribe()
    this.allowed.close()
    await Promise.all([this.dialer.close(), this.connections.close()])
    await this.services.blocks.intake.close()
    this.events.complete()
    this.ticks.complete()
  }

  private async converse(peer: Peer): Promise<void> {
    peer.connection.closed$.subscribe((reason) => this.events.next({ kind: 'disconnected', peer, reason }))
    if (peer.origin.direction === 'outbound') this.services.handshake.open(peer)
    await new Dispatcher(peer, this.services).run()
    await peer.allAnswered()
  }

  private greeted(peer: Peer): void {
    const { blocks, gossip } = this.services
    if (peer.kind === 'full') {
      blocks.batches.add(peer)
      blocks.tipClaimed(peer, peer.extensions!.tip!)
      gossip.welcome(peer)
      this.services.certificates?.welcome(peer)
      this.services.clocks.tell(peer)
      this.askForCheckpoint(peer)
    } else if (peer.kind === 'plain') {
      timer(PLAIN_WELCOME_MS)
        .pipe(takeUntil(peer.connection.closed$))
        .subscribe(() => gossip.welcome(peer))
    }
    this.dialer.greeted(peer)
    this.node.log.info(
      { peer: peer.origin.address, kind: peer.kind, version: peer.extensions?.version },
      'Connected to a peer',
    )
    this.events.next({ kind: 'connected', peer })
  }

  /** If the checkpoint is no deeper than our final block and we lack it, our chain is a false one, however long it is. */
  private askForCheckpoint({ connection }: Peer): void {
    const { awaitsCheckpoint, checkpoint, block } = this.node.chain.finality
    if (awaitsCheckpoint && block && block.depth > 0) connection.send('getdata', { type: BLOCK, hash: checkpoint! })
  }

  private learn({ origin: { remote, direction } }: Peer, addresses: Data['address']): void {
    if (!remote || this.options.discover === false) return
    for (const endpoint of dialableAmong(addresses.slice(0, this.node.limits.peers), remote.host)) {
      this.dialer.add(endpoint, direction === 'inbound' ? 'unasked' : 'learnt')
    }
  }

  private ping(): void {
    for (const peer of this.connections.peers) {
      if (peer.kind !== 'unknown') peer.connection.send('ping', '')
      this.services.clocks.tell(peer)
    }
  }

  private tick(): void {
    this.connections.tick(TICK_MS)
    this.services.transfers.fetcher.tick()
    this.services.gossip.tick()
    this.services.clocks.tick()
    this.dialer.tick()
    this.ticks.next()
  }
}
