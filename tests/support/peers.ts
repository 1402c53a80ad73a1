import { randomUUID } from 'node:crypto'
import { once } from 'node:events'
import { connect, createServer, type Socket } from 'node:net'
import { createInterface } from 'node:readline'
import type { FullNodeOptions } from '../../node/full-node'
import { FEATURES } from '../../node/network/wire/messages'
import { Network, type NetworkOptions } from '../../node/network/network'
import { hashBlock } from '../../node/protocol/hash'
import type { Block } from '../../node/protocol/types'
import { feed, openNode } from './nodes'
import { cleanUpLater, freePort, until } from './scratch'

export type Member = Awaited<ReturnType<typeof startMember>>

/** A node that listens on a free port. `reasons` says why each of its connections ended. */
export async function startMember(options: FullNodeOptions & NetworkOptions & { blocks?: Block[] } = {}) {
  const node = await openNode(options)
  if (options.blocks) await feed(node, options.blocks)
  const network = await Network.start(node, { port: await freePort(), ...options })
  cleanUpLater(() => network.close())
  const reasons: string[] = []
  network.events$.subscribe((event) => event.kind === 'disconnected' && reasons.push(event.reason))
  const stop = () => network.close().then(() => node.close())
  return { node, network, reasons, stop, port: network.port, address: `127.0.0.1:${network.port}` }
}

export const dial = (from: Member, to: { port: number }) => from.network.connect({ host: '127.0.0.1', port: to.port })

export const reaches = ({ node }: Member, hash: string) => until(() => node.chain.tip.hash === hash, `the tip ${hash}`)

export const inventory = (blocks: Block[]) => blocks.map((block) => ({ type: 1, hash: hashBlock(block) }))

/** The other end of a connection, under a test's control. */
export class RawPeer {
  received: { type: string; data: any }[] = []
  isClosed = false
  private handlers = new Map<string, (data: any) => void>()

  constructor(readonly socket: Socket) {
    socket.on('error', () => {}).on('close', () => (this.isClosed = true))
    socket.setNoDelay()
    cleanUpLater(() => socket.destroy())
    createInterface({ input: socket })
      .on('error', () => {})
      .on('line', (line) => {
        const message = JSON.parse(line)
        this.received.push(message)
        this.handlers.get(message.type)?.(message.data)
      })
  }

  static async dial(port: number) {
    const socket = connect(port, '127.0.0.1')
    await once(socket, 'connect')
    return new RawPeer(socket)
  }

  /** Connects as the original does, holding the chain up to `tip`. */
  static async plain(port: number, tip: string) {
    const peer = await RawPeer.dial(port)
    peer.send('hello', { port: 0 }).send('getblock', tip)
    await peer.next('address')
    return peer
  }

  /** Connects as one of our own nodes that claims this tip. */
  static async full(
    { port, node }: Pick<Member, 'port' | 'node'>,
    tip: { hash: string; depth: number } = node.chain.tip,
  ) {
    const peer = await RawPeer.dial(port)
    peer.send('hello', {
      port: 0,
      extensions: { network: node.rules.networkId, id: randomUUID(), features: FEATURES, tip },
    })
    await peer.next('address')
    return peer
  }

  send(type: string, data: unknown) {
    this.socket.write(`${JSON.stringify({ type, data })}\n`)
    return this
  }

  sendBlocks(blocks: Block[]) {
    for (const block of blocks) this.send('block', block)
    return this
  }

  on(type: string, handle: (data: any) => void) {
    this.handlers.set(type, handle)
    return this
  }

  /** Answers `getdata` for these blocks. */
  serve(blocks: Block[]) {
    const byHash = new Map(blocks.map((block) => [hashBlock(block), block]))
    return this.on('getdata', ({ hash }) => byHash.has(hash) && this.send('block', byHash.get(hash)))
  }

  all(type: string) {
    return this.received.filter((message) => message.type === type).map(({ data }) => data)
  }

  /** The hashes that were announced to it: of blocks (1) or transactions (0). */
  announced(type: 0 | 1) {
    return this.all('inv').flatMap((items) => items.filter((item) => item.type === type).map(({ hash }) => hash))
  }

  async next(type: string, seen = 0) {
    await until(() => this.all(type).length > seen, `a "${type}" message`)
    return this.all(type)[seen]
  }

  /** Resolves once the node has dealt with all that was sent so far. It answers every `hello`, and in order. */
  async flush() {
    const seen = this.all('address').length
    await this.send('hello', { port: 0 }).next('address', seen)
  }

  closed() {
    return until(() => this.isClosed, 'the connection to end')
  }
}

export async function listenRaw(accept: (socket: Socket) => void) {
  const server = createServer((socket) => accept(socket.on('error', () => {})))
  await once(server.listen(await freePort(), '127.0.0.1'), 'listening')
  cleanUpLater(() => server.close())
  const { port } = server.address() as { port: number }
  return { port, address: `127.0.0.1:${port}` }
}

/** Stands between a dialer and a node. It can be cut, and `edit` can change or drop what the node says. */
export async function startRelay(port: number, edit: (message: any) => any = (message) => message) {
  const sockets = new Set<Socket>()
  const relay = {
    isCut: false,
    /** What the node said, before any edit. */
    heard: [] as { type: string; data: any }[],
    cut() {
      relay.isCut = true
      for (const socket of sockets) socket.destroy()
    },
    heal: () => void (relay.isCut = false),
    ...(await listenRaw((near) => {
      if (relay.isCut) return void near.destroy()
      const far = connect(port, '127.0.0.1')
      for (const [socket, other] of [
        [near, far],
        [far, near],
      ] as const) {
        sockets.add(socket.setNoDelay())
        socket.on('error', () => {}).on('close', () => other.end())
      }
      near.pipe(far)
      createInterface({ input: far })
        .on('error', () => {})
        .on('line', (line) => {
          // A cut can leave half a line.
          if (far.destroyed) return
          relay.heard.push(JSON.parse(line))
          const message = edit(JSON.parse(line))
          if (message) near.write(`${JSON.stringify(message)}\n`)
        })
    })),
  }
  cleanUpLater(relay.cut)
  return relay
}

/** An edit that keeps nodes from finding a way round a relay, so that cutting it splits them. */
export const withoutAddresses = (message) => (message.type === 'address' ? { ...message, data: [] } : message)
