import type { AddressInfo, Server, Socket } from 'node:net'
import type { Duplex } from 'node:stream'
import type { FullNode } from '../../full-node'
import { UserError } from '../../protocol/refusal'
import { causeOf } from '../../support/system-error'
import { formatEndpoint, type Endpoint } from '../wire/addresses'
import { Connection } from '../wire/connection'
import { LineMemoryBudget } from '../wire/line-memory-budget'
import { dial, listen, pipe, remoteOf } from '../wire/transport'
import { NOT_ALLOWED, type AllowedHosts } from './allowed-hosts'
import { checkCapacity } from './connection-policy'
import { Peer, type PeerOrigin } from './peer'

const CLOSING = 'this node is closing'

/** Opens and ends the connections. Every one passes through `attach`, whoever made it. */
export class Connections {
  private readonly open = new Set<Peer>()
  readonly peers: ReadonlySet<Peer> = this.open

  private readonly conversations = new Map<Peer, Promise<void>>()
  private readonly lineMemory: LineMemoryBudget
  private readonly closing = new AbortController()
  private server: Server | null = null

  constructor(
    private readonly node: FullNode,
    private readonly allowed: AllowedHosts,
    /** Talks to a new peer, and resolves when that is over. */
    private readonly converse: (peer: Peer) => Promise<void>,
  ) {
    this.lineMemory = new LineMemoryBudget(node.limits.longLineBytes)
  }

  /** Gives the port. */
  async listen(endpoint: Endpoint): Promise<number> {
    this.server = await listen(endpoint, (socket) => this.accept(socket))
    this.server.on('error', (error) => this.node.log.warn({}, `Could not accept a peer: ${causeOf(error)}`))
    return (this.server.address() as AddressInfo).port
  }

  async dial(endpoint: Endpoint): Promise<Peer> {
    const whyNot = (address: string): string | null =>
      this.allowed.allows(address, endpoint.host) ? null : NOT_ALLOWED
    const socket = await dial(endpoint, this.closing.signal, whyNot)
    return this.attach(socket, { address: formatEndpoint(endpoint), direction: 'outbound', remote: remoteOf(socket) })
  }

  link(other: Connections, names: { own: string; other: string }): [near: Peer, far: Peer] {
    const [near, far] = pipe()
    const theirs = other.attach(far, { address: names.own, direction: 'inbound', remote: null })
    return [this.attach(near, { address: names.other, direction: 'outbound', remote: null }), theirs]
  }

  /** Moves each connection's clocks on, and ends those that have fallen silent. */
  tick(ms: number): void {
    const { peerAnswerMs, peerSilenceMs } = this.node.limits
    for (const { connection, kind, extensions } of this.open) {
      connection.tick(ms)
      // A plain peer owes no answer to a ping, so only a failing write shows that it is dead.
      const patience = kind === 'unknown' ? peerAnswerMs : extensions ? peerSilenceMs : Infinity
      if (connection.silentMs > patience) connection.close(`it has said nothing for ${patience / 1000} s`)
    }
  }

  async close(): Promise<void> {
    this.closing.abort()
    this.server?.close()
    for (const { connection } of this.conversations.keys()) connection.destroy(CLOSING)
    await Promise.all(this.conversations.values())
  }

  private accept(socket: Socket): void {
    const remote = remoteOf(socket)
    try {
      this.attach(socket, { address: formatEndpoint(remote), direction: 'inbound', remote })
    } catch (error) {
      this.node.log.info({}, causeOf(error))
    }
  }

  /** Null if there is room, else the peer that must go for the newcomer, or why it cannot come in. */
  private findRoom(origin: PeerOrigin): Peer | string | null {
    if (this.closing.signal.aborted) return CLOSING
    if (origin.direction === 'inbound' && origin.remote && !this.allowed.allows(origin.remote.host)) return NOT_ALLOWED
    return checkCapacity([...this.open], origin, this.node.limits)
  }

  private attach(stream: Duplex, origin: PeerOrigin): Peer {
    const { limits, now, log } = this.node
    const room = this.findRoom(origin)
    if (typeof room === 'string') {
      stream.destroy()
      throw new UserError(`Cannot take the peer ${origin.address}: ${room}`)
    }
    room?.connection.destroy(`the limit is ${limits.peers} peers`)

    const connection = new Connection(stream, limits, this.lineMemory, origin.direction === 'outbound')
    const peer = new Peer(connection, origin, now())
    this.open.add(peer)
    connection.closed$.subscribe((reason) => {
      this.open.delete(peer)
      if (reason !== CLOSING) log.info({ peer: origin.address }, `Disconnected a peer: ${reason}`)
    })
    const ended = this.converse(peer).then(() => void this.conversations.delete(peer))
    this.conversations.set(peer, ended)
    return peer
  }
}
