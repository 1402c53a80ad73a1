import type { FullNode } from '../../full-node'
import { messageOf } from '../../support/text'
import { KEY } from '../../store/layout'
import { Batch } from '../../store/store'
import { formatEndpoint, parseEndpoint, type Endpoint } from '../wire/addresses'
import { isSameHost } from './connection-policy'
import type { Peer } from './peer'

const BACK_OFF = { firstMs: 250, longestMs: 30_000 }
/** A connection that ends sooner counts as a failure, so that a peer that is refused at once is not hammered. */
const STEADY_MS = 10_000
/** How often in a row an address may fail before it is forgotten. */
const TRIES = { given: Infinity, remembered: 120, learnt: 3, unasked: 3 }

interface Target {
  endpoint: Endpoint
  source: keyof typeof TRIES
  failures: number
  dueAt: number
  isBusy: boolean
  /** Of the node that answered there last. */
  id?: string
  /** The IP address at which it answered. Anyone can claim its id, so that counts only from there. */
  host?: string
}

const isChosen = (source: Target['source']): boolean => source === 'given' || source === 'remembered'

export interface DialerSources {
  /** Our own. */
  id: string
  peers: ReadonlySet<Peer>
  mayDial(endpoint: Endpoint): boolean
  connect(endpoint: Endpoint): Promise<Peer>
}

export function backOffMs(failures: number, random: number = Math.random()): number {
  return Math.min(BACK_OFF.firstMs * 2 ** failures, BACK_OFF.longestMs) * (0.5 + random / 2)
}

/** Keeps us connected to the peers that were given, remembered or learnt. */
export class Dialer {
  private readonly targets = new Map<string, Target>()
  private remembered: string[]
  private saving: Promise<void> = Promise.resolve()
  private connecting = 0
  private isClosed = false

  constructor(
    private readonly node: FullNode,
    private readonly sources: DialerSources,
  ) {
    this.remembered = node.store.value<string[]>(KEY.peers) ?? []
  }

  get isConnecting(): boolean {
    return this.connecting > 0
  }

  /** As `host:port`. */
  get addresses(): string[] {
    return [...this.targets.keys()]
  }

  add(endpoint: Endpoint, source: Target['source']): void {
    const address = formatEndpoint(endpoint)
    const isFull = !isChosen(source) && this.targets.size >= this.node.limits.knownAddresses
    // A peer that was given is tried all the same, so that the log says why it fails.
    const isRuledOut = source !== 'given' && !this.sources.mayDial(endpoint)
    if (isFull || isRuledOut || this.targets.has(address)) return
    this.targets.set(address, { endpoint, source, failures: 0, dueAt: 0, isBusy: false })
  }

  addRemembered(): void {
    for (const address of this.remembered) this.add(parseEndpoint(address), 'remembered')
  }

  /** Dials whatever is due. */
  tick(): void {
    const { limits } = this.node
    let busy = [...this.targets.values()].filter(({ isBusy }) => isBusy).length
    for (const [address, target] of this.targets) {
      if (target.isBusy || target.dueAt > performance.now()) continue
      const hasRoom = busy < limits.outboundPeers && this.sources.peers.size + this.connecting < limits.peers
      if ((target.source !== 'given' && !hasRoom) || this.isConnected(address, target)) continue
      busy++
      void this.dial(address, target)
    }
  }

  /** The peer has answered our `hello` as a node of our network. */
  greeted(peer: Peer): void {
    const { address, direction } = peer.origin
    const target = this.targets.get(address)
    // What a caller has named is not remembered, or it would pass for a chosen peer at the next start.
    if (!target || direction !== 'outbound' || target.source === 'unasked') return
    if (target.source === 'learnt') target.source = 'remembered'
    if (!this.remembered.includes(address)) this.save([address, ...this.remembered].slice(0, this.node.limits.peers))
  }

  async close(): Promise<void> {
    this.isClosed = true
    await this.saving
  }

  private isConnected(address: string, { id, host, source }: Target): boolean {
    // Anyone on that host can dial us and claim the port, so a chosen peer is dialled until it has answered itself.
    const isBelieved = ({ origin, extensions }: Peer): boolean =>
      origin.direction === 'outbound' || !extensions || id !== undefined || !isChosen(source)
    return [...this.sources.peers].some(
      (peer) =>
        (id !== undefined && peer.extensions?.id === id && isSameHost(peer.origin.remote?.host, host)) ||
        (peer.listensAt !== null && formatEndpoint(peer.listensAt) === address && isBelieved(peer)),
    )
  }

  private async dial(address: string, target: Target): Promise<void> {
    target.isBusy = true
    this.connecting++
    try {
      const peer = await this.sources.connect(target.endpoint).finally(() => this.connecting--)
      const since = performance.now()
      peer.connection.closed$.subscribe(() => {
        target.id = peer.extensions?.id
        target.host = peer.origin.remote?.host
        if (peer.kind !== 'unknown' && performance.now() - since > STEADY_MS) target.failures = 0
        this.ended(address, target)
      })
    } catch (error) {
      const isNews = target.source === 'given' && target.failures === 0 && !this.isClosed
      this.node.log[isNews ? 'warn' : 'debug']({}, `${messageOf(error)}. Trying again later`)
      this.ended(address, target)
    }
  }

  private ended(address: string, target: Target): void {
    target.isBusy = false
    target.dueAt = target.id === this.sources.id ? Infinity : performance.now() + backOffMs(target.failures)
    if (++target.failures < TRIES[target.source] || target.dueAt === Infinity || this.isClosed) return
    this.targets.delete(address)
    if (this.remembered.includes(address)) this.save(this.remembered.filter((other) => other !== address))
  }

  private save(addresses: string[]): void {
    this.remembered = addresses
    // The store reports a failed write to its owner.
    this.saving = this.saving.then(() => this.node.store.write(new Batch().put(KEY.peers, addresses))).catch(() => {})
  }
}
