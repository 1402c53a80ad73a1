import { filter, map, Subject, type Observable } from 'rxjs'
import { bindNetwork } from '../node/chain/initialize'
import { FullNode } from '../node/full-node'
import { mayProduce, startMiner, type Miner } from '../node/miner/miner'
import { parseEndpoint } from '../node/network/wire/addresses'
import { catchUpWith } from '../node/network/sync/catch-up'
import { Network, type PeerEvent } from '../node/network/network'
import { hexId, parseHash } from '../node/protocol/ids'
import { UserError } from '../node/protocol/refusal'
import { quote } from '../node/support/text'
import type { Address, Genesis } from '../node/protocol/types'
import type { RecordPlace } from '../node/store/layout'
import { RecordIndex } from '../node/store/record-index'
import { toChainBlock, toChainRecord, type ChainBlock, type FoundRecord } from './blocks'
import type { MiningRequest, PeerChange, Reorg } from './events'
import { miningRequests } from './mining-requests'
import { genesisOf, givenKey, ownKey, type NodeOptions } from './options'
import { payloadsOf, Recorder } from './recorder'

function toPeerChange(event: PeerEvent): PeerChange {
  const peer = event.peer.origin.address
  return event.kind === 'connected' ? { type: 'connected', peer } : { type: 'disconnected', peer, reason: event.reason }
}

/** A full node that is driven from code. Every stream completes when it closes. */
export class Node {
  readonly id: string
  /** Of its key. */
  readonly address: Address
  readonly genesis: Genesis
  /** Every block from genesis, and then each new one. After a fork, the new branch from the fork point. */
  readonly chain$: Observable<ChainBlock>
  /** Emits before `chain$` emits the new branch. */
  readonly reorg$: Observable<Reorg>
  /** Each record that this or a connected node is asked to store, once. */
  readonly mine$: Observable<MiningRequest>
  readonly peers$: Observable<PeerChange>

  private readonly recorder: Recorder
  private miner: Miner | null = null
  private liveSince = Date.now()
  private tip: ChainBlock
  private closing: Promise<void> | null = null

  private constructor(
    private readonly node: FullNode,
    private readonly network: Network,
    private readonly records: RecordIndex,
    key: Uint8Array,
    id: string | undefined,
  ) {
    this.tip = this.readTip()
    this.recorder = new Recorder(node, key)
    this.address = this.recorder.address
    this.id = id ?? this.address
    this.genesis = node.rules.genesis
    this.chain$ = node.stream.from({ hash: null }).pipe(
      filter((event) => event.kind === 'block'),
      // A copy, since the node and other subscribers hold the same object.
      map((event) => toChainBlock(structuredClone(event.block.block))),
    )
    this.reorg$ = node.chain.changes$.pipe(
      filter(({ removed }) => removed.length > 0),
      map(({ fork, removed, added }) => ({
        forkIndex: fork.depth,
        removed: removed.map(hexId),
        added: added.map(hexId),
      })),
    )
    this.peers$ = network.events$.pipe(map(toPeerChange))
    const requests = new Subject<MiningRequest>()
    miningRequests(node, () => this.liveSince).subscribe(requests)
    this.mine$ = requests.asObservable()
  }

  static async open(options: NodeOptions = {}): Promise<Node> {
    const { id, data, port, host, peers, allowPeers, noNewerBlocks } = options
    const given = await givenKey(options)
    const node = await FullNode.open({ data, genesis: await genesisOf(options), isProvisional: true })
    let network: Network | undefined
    let records: RecordIndex | undefined
    try {
      const key = given ?? (await ownKey(options))
      network = await Network.start(node, { port, host, peers, allowPeers, discover: false })
      records = new RecordIndex(node.store, node.chain.changes$)
      const opened = new Node(node, network, records, key, id)
      const mayMine = mayProduce(node, opened.address)
      if (options.mine ?? mayMine) opened.miner = startMiner(node, { keys: [key], noNewerBlocks, ...network.forMiner })
      await bindNetwork(node.store)
      return opened
    } catch (error) {
      await network?.close()
      await records?.close()
      await node.close()
      throw error
    }
  }

  /** The tip. */
  get lastBlock(): ChainBlock {
    return this.closing ? this.tip : this.readTip()
  }

  /** Where it listens for peers, or null. */
  get port(): number | null {
    return this.network.port || null
  }

  /** The connected nodes, named as in `peers$`. */
  get peers(): string[] {
    return this.network.peers().map(({ address }) => address)
  }

  /**
   * Connects both ways, to a node in this process or at `host:port`. Resolves once the other's history is validated,
   * and rejects if that is invalid or of another network.
   */
  async connect(other: Node | string): Promise<void> {
    this.liveSince = Date.now()
    if (typeof other === 'string') return catchUpWith(this.network, await this.network.connect(parseEndpoint(other)))
    if (!(other instanceof Node)) throw new UserError('Connect to a Node, or to one at "host:port"')
    other.liveSince = this.liveSince
    const [near, far] = this.network.link(other.network, { own: this.id, other: other.id })
    await catchUpWith(this.network, near)
    await catchUpWith(other.network, far)
  }

  /** Stores a JSON value as a record. Resolves with the block that holds it. */
  async process(value: unknown): Promise<ChainBlock> {
    const restraint = this.miner?.restraint
    // Another authority that has dialled us can still mine it.
    if (restraint?.hasNobodyToAsk && (restraint.holdsEveryKey || this.peers.length === 0))
      throw new UserError(
        'This authority is new or restored, and signs nothing until it has caught up with a peer that it dialled. ' +
          'Give it one with `peers` or `connect`. If no other node can have newer blocks, open it with `noNewerBlocks`',
      )
    return toChainBlock(await this.recorder.record(value))
  }

  /** The record with this hash, in any spelling. Null if no canonical block holds it. */
  async getRecord(hash: string): Promise<FoundRecord | null> {
    const parsed = parseHash(hash)
    if (!parsed) throw new UserError(`${quote(hash)} is not a hash: that is 32 bytes in hex, base64 or base64url`)
    return this.recordAt(await this.records.placeOf(parsed))
  }

  /** The earliest record of this value. Null if no canonical block holds one. */
  async findRecord(value: unknown): Promise<FoundRecord | null> {
    return this.recordAt(await this.records.firstPlaceOf(payloadsOf(value)))
  }

  /** Stops mining and disconnects. A `process` that is still waiting is rejected. */
  close(): Promise<void> {
    return (this.closing ??= this.stop())
  }

  private recordAt(place: RecordPlace | null): FoundRecord | null {
    if (!place) return null
    const raw = this.node.store.block(place.hash)
    return { ...toChainRecord(raw.transactions[place.position]!), block: toChainBlock(raw) }
  }

  private readTip(): ChainBlock {
    return (this.tip = toChainBlock(this.node.store.block(this.node.chain.tip.hash)))
  }

  private async stop(): Promise<void> {
    this.readTip()
    await Promise.all([this.miner?.stop(), this.network.close()])
    this.readTip()
    await this.recorder.close()
    await this.records.close()
    await this.node.close()
  }
}
