import { EMPTY, filter, map, merge, type Observable } from 'rxjs'
import { clockProblem } from '../../node/clock'
import type { FullNode } from '../../node/full-node'
import { isRecord, TRANSFER, UNUSED_ACCOUNT, type Address, type Hash } from '../../node/protocol/types'
import type { DroppedTransfer, PooledTransfer } from '../../node/store/layout'
import type { List, PeerAnswer, PoolTransaction, SubmitAnswer } from '../answers'
import { arrayPage, decodeCursor, encodeCursor, readPaging } from '../queries/paging'
import type { Paging } from '../questions'
import type { NodeGateway, NodeStatus, PoolNews } from './gateway'
import { Problem } from '../problem'

export interface LocalParts {
  node: FullNode
  peers: () => PeerAnswer[]
  peerChanges$?: Observable<unknown>
  peersTime?: () => number | null
  /** Why the index is not ready. */
  indexProblems: () => string[]
  faucet?: (address: Address) => Promise<Hash>
}

/** The gateway to a node in this process. */
export class LocalGateway implements NodeGateway {
  readonly changes$: Observable<unknown>
  readonly poolNews$: Observable<PoolNews>
  private readonly node: FullNode

  constructor(private readonly parts: LocalParts) {
    const { chain, pool } = (this.node = parts.node)
    this.changes$ = merge(chain.changes$, pool.events$, parts.peerChanges$ ?? EMPTY)
    this.poolNews$ = pool.events$.pipe(
      filter(({ kind }) => kind !== 'mined'),
      map(({ kind, entry }): PoolNews => ({
        kind: kind === 'added' ? 'pending' : 'dropped',
        transaction: this.toAnswer(entry),
      })),
    )
  }

  async standing(): Promise<NodeStatus> {
    const { chain, pool } = this.node
    return {
      genesis: this.node.rules.genesisHash,
      tip: { depth: chain.tip.depth, hash: chain.tip.hash },
      peers: this.parts.peers().length,
      pending: pool.size,
      problems: [
        chain.haltReason,
        clockProblem(this.node, this.parts.peersTime?.()),
        ...this.parts.indexProblems(),
      ].filter((each) => each !== null),
      faucet: this.parts.faucet !== undefined,
    }
  }

  peers(paging: Paging): Promise<List<PeerAnswer>> {
    return arrayPage('peer', this.parts.peers(), paging)
  }

  async pending({ address, ...paging }: Paging & { address?: Address }): Promise<List<PoolTransaction>> {
    const { limit, skip } = readPaging(paging)
    const everyone = this.node.pool.list()
    const all =
      address === undefined
        ? everyone
        : everyone.filter(({ transfer: { data } }) => data.from === address || data.to === address)
    const [from] = paging.cursor === undefined ? [] : decodeCursor('pending', paging.cursor, 1)
    const offset =
      from === undefined ? Math.min(skip, all.length) : all.findLastIndex(({ sequence }) => sequence > from) + 1
    const following = all[offset + limit]
    return {
      items: all.slice(offset, offset + limit).map((entry) => this.toAnswer(entry)),
      next: following ? encodeCursor('pending', following.sequence) : null,
      total: all.length,
      offset,
    }
  }

  async unconfirmed(hash: Hash): Promise<PoolTransaction | null> {
    const entry = this.findUnconfirmed(hash)
    return entry ? this.toAnswer(entry) : null
  }

  async nextNonces(addresses: Address[]): Promise<number[]> {
    return addresses.map((address) => this.node.pool.nextNonce(address))
  }

  async storedNonce(address: Address): Promise<number> {
    return (this.node.store.account(address) ?? UNUSED_ACCOUNT).nonce
  }

  async rawBlock(hash: Hash): Promise<string | null> {
    return this.node.store.blockJson(hash) ?? null
  }

  async rawTransaction(hash: Hash): Promise<string | null> {
    const stored = this.node.store.transactionJson(hash)
    const pooled = stored === undefined && this.findUnconfirmed(hash)
    return pooled ? JSON.stringify(pooled.transfer) : (stored ?? null)
  }

  async submit(transfer: unknown, client: string): Promise<SubmitAnswer> {
    try {
      const { hash, isNew } = await this.node.pool.submit(transfer, `client ${client}`)
      return { hash, status: 'pending', known: !isNew }
    } catch (error) {
      if (error !== this.node.store.failed) throw error
      throw new Problem(
        'unavailable',
        'The node cannot write to its disk, and is stopping. Post the transfer again later.',
      )
    }
  }

  async faucet(address: Address): Promise<Hash> {
    if (!this.parts.faucet) throw new Problem('not-found', 'This network has no faucet. `ncoin dev` has one.')
    return this.parts.faucet(address)
  }

  private findUnconfirmed(hash: Hash): PooledTransfer | DroppedTransfer | undefined {
    const { pool } = this.node
    // The index takes a moment to show a new block, and its transfers must not vanish meanwhile.
    return pool.get(hash) ?? pool.recentlyMined(hash) ?? pool.dropped(hash)
  }

  private toAnswer(entry: PooledTransfer | DroppedTransfer): PoolTransaction {
    const { data, signature } = entry.transfer
    const { from, to, amount, payload, nonce, network = null } = data
    const dropReason = 'reason' in entry ? entry.reason : null
    return {
      hash: entry.hash,
      type: TRANSFER,
      from,
      to,
      amount,
      payload,
      nonce,
      network,
      signature,
      status: dropReason === null ? 'pending' : 'dropped',
      blockHash: null,
      depth: null,
      position: null,
      timestamp: null,
      confirmations: 0,
      occurrences: 0,
      minting: this.node.rules.capabilities.mintsOnSelfTransfer && from === to && amount > 0,
      record: isRecord(data),
      seenAt: entry.seenAt,
      dropReason,
      waitingForNonce: this.node.pool.missingNonce(entry.hash),
    }
  }
}
