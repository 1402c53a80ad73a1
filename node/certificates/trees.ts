// The three trees of a chain. Adding a block only extends histories. The sparse tree is updated when roots are wanted.
import type { Commitment } from '../consensus/certificates/certificate'
import {
  accountLeafHash,
  blockLeafHash,
  entryLeafHash,
  sparseKeyOf,
  type Subtree,
} from '../consensus/certificates/hashes'
import type { AccountProof } from '../consensus/certificates/proof-format'
import type { Account, Address, BlockRef, Hash } from '../protocol/types'
import { TREES_BLOCK } from '../store/layout'
import type { StoreReader } from '../store/reader'
import type { AppliedBlock } from '../store/replay'
import type { Pace } from '../support/pace'
import { leafOf, pathTo, updateAccountTree } from './account-tree'
import { appendLeaf, edgeKey, edgeOf, rootOfEdge, rootsOutside, STORED_LEAVES, type Edge } from './growing-tree'
import type { Layer, TreeReader, TreeStore } from './tree-store'

export type Roots = Pick<Commitment, 'blocksRoot' | 'accountsRoot'>

/** A block, as far as the trees need it. */
export interface BlockEntries extends BlockRef {
  timestamp: number
  changesMembers: boolean
  entries: { address: Address; transaction: Hash; account: Account }[]
}

/** The node's part of an account's proof. The index has the entries from `first` up to `end`. */
export interface AccountExcerpt extends Pick<AccountProof, 'count' | 'first' | 'outside' | 'path' | 'other'> {
  end: number
}

const BLOCKS = 'blocks'

export function entriesOf({
  hash,
  block,
  transactionHashes,
  applied,
  authorities,
}: Omit<AppliedBlock, 'size'>): BlockEntries {
  const entries: BlockEntries['entries'] = []
  block.transactions.forEach(({ data: { from, to } }, position) => {
    const [transaction, { sender, recipient }] = [transactionHashes[position]!, applied.effects[position]!]
    if (sender && from !== to) entries.push({ address: from!, transaction, account: sender })
    entries.push({ address: to, transaction, account: recipient })
  })
  const { depth, timestamp } = block.header
  return { hash, depth, timestamp: timestamp!, changesMembers: authorities !== undefined, entries }
}

export class Trees {
  /** Of the last block that was added, or -1. */
  depth: number
  /** What has changed since the last version. */
  private layer: Layer = new Map()
  private readonly histories = new Map<Address, { key: Hash; edge: Edge }>()
  private readonly blocks: Edge

  constructor(readonly store: TreeStore) {
    this.blocks = edgeOf(store.read, BLOCKS)
    this.depth = this.blocks.count - 1
  }

  get changedAccounts(): number {
    return this.histories.size
  }

  async add({ hash, depth, timestamp, entries }: BlockEntries, pace: Pace): Promise<void> {
    for (const { address, transaction, account } of entries) {
      let history = this.histories.get(address)
      if (!history) {
        const key = sparseKeyOf(address)
        this.histories.set(address, (history = { key, edge: edgeOf(this.store.read, key) }))
      }
      const leaf = entryLeafHash(transaction, { depth, timestamp, balance: account.value, nonce: account.nonce })
      appendLeaf(this.layer, history.key, history.edge, leaf)
      if (pace.due()) await pace.rest()
    }
    appendLeaf(this.layer, BLOCKS, this.blocks, blockLeafHash(hash))
    this.layer.set(TREES_BLOCK, { hash, depth })
    this.depth = depth
  }

  /** Makes what has been added a version. Call it at most once after each block. */
  async commit(pace: Pace): Promise<Roots> {
    const accountsRoot = await this.takeHistories([...this.histories.keys()], pace)
    const blocksRoot = rootOfEdge(this.blocks)
    this.store.push(this.takeLayer())
    return { blocksRoot, accountsRoot }
  }

  /**
   * Writes what has been added, in parts of neighbouring keys, so that many accounts' branches are never in memory at once.
   * The store must have saved all its versions.
   */
  async flush(keptDepth: number, partAccounts: number, pace: Pace): Promise<void> {
    const block = this.layer.get(TREES_BLOCK)
    const keyOf = (address: Address): Hash => this.histories.get(address)!.key
    const addresses = [...this.histories.keys()].sort((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1))
    this.layer.delete(TREES_BLOCK)
    while (addresses.length > partAccounts) {
      await this.takeHistories(addresses.splice(-partAccounts), pace)
      await this.store.write(this.layer, keptDepth)
      this.layer = new Map()
    }
    await this.takeHistories(addresses, pace)
    await this.store.write(this.takeLayer().set(TREES_BLOCK, block), keptDepth)
  }

  /** Moves these accounts into the layer, and returns the root of all accounts. */
  private async takeHistories(addresses: Address[], pace: Pace): Promise<Hash> {
    const leaves = []
    for (const address of addresses) {
      const { key, edge } = this.histories.get(address)!
      this.histories.delete(address)
      this.layer.set(edgeKey(key), edge)
      leaves.push(leafOf(accountLeafHash({ key, count: edge.count, root: rootOfEdge(edge) }), key))
      if (pace.due()) await pace.rest()
    }
    return updateAccountTree(this.store.read, this.layer, leaves, pace)
  }

  private takeLayer(): Layer {
    const layer = this.layer.set(edgeKey(BLOCKS), { ...this.blocks, peaks: [...this.blocks.peaks] })
    this.layer = new Map()
    return layer
  }
}

export function blockPathIn(read: TreeReader, chain: StoreReader, depth: number): Hash[] {
  return rootsOutside(read, BLOCKS, [depth, depth + 1], (at) => blockLeafHash(chain.hashAt(at)!))
}

/** It covers the entries from `first` up to `end`, as far as the account has them, and at least its last. */
export function accountExcerptIn(read: TreeReader, address: Address, [first, end]: Subtree): AccountExcerpt {
  const key = sparseKeyOf(address)
  const { path, found } = pathTo(read, key)
  if (found !== key) {
    const edge = found && edgeOf(read, found)
    const other = edge ? { key: found, count: edge.count, root: rootOfEdge(edge) } : null
    return { count: 0, first: 0, end: 0, outside: [], path, other }
  }
  const { count } = edgeOf(read, key)
  const run: Subtree = [
    Math.floor(Math.min(first, count - 1) / STORED_LEAVES) * STORED_LEAVES,
    Math.min(Math.ceil(end / STORED_LEAVES) * STORED_LEAVES, count),
  ]
  return { count, first: run[0], end: run[1], outside: rootsOutside(read, key, run), path, other: null }
}
