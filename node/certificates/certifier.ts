// Lets the trees follow the final chain, in short turns and under a cursor of their own, and signs their roots.
import { join } from 'node:path'
import { Mutex } from 'async-mutex'
import { LRUCache } from 'lru-cache'
import { interval, merge, Subscription, timer } from 'rxjs'
import type { Commitment } from '../consensus/certificates/certificate'
import { changedAuthorities, type ConsensusState } from '../consensus/consensus'
import type { Rules } from '../consensus/rules'
import { sign } from '../protocol/keys'
import type { Address, BlockRef, Hash } from '../protocol/types'
import { TREES_FOLDER } from '../store/folder'
import type { ChainStream } from '../stream/chain-stream'
import type { Log } from '../support/log'
import { Pace } from '../support/pace'
import { causeOf } from '../support/system-error'
import { Collection, type CollectionParts } from './collection'
import { TreeStore, type TreeReader } from './tree-store'
import { entriesOf, Trees, type BlockEntries, type Roots } from './trees'

const LOOK_MS = 250
const SAVE_MS = 1000
const PROGRESS_MS = 5000
const RETRY_MS = 5000
/** Validated blocks wait here until they are final, so that they need not be read and applied again. */
const KEPT_ENTRIES = 100_000
/** A live node writes its trees once this many of their nodes have changed. */
const SAVED_KEYS = 20_000
/** About as much work as a block is besides its entries. */
const ENTRIES_PER_BLOCK = 10

export interface CertifierParts extends CollectionParts {
  stream: ChainStream
  log: Log
  /** The data folder. */
  data?: string
}

export interface Signer {
  keys: Map<Address, Uint8Array>
  /** False while the keys may have signed what this node does not know. */
  maySign(): boolean
}

export class Certifier {
  private trees: Trees | null = null
  private signer: Signer | null = null
  /** Whether the node has caught up. Until then the trees stay behind, and take roots only where they must. */
  private isLive = (): boolean => false
  /** Blocks that were final before the node caught up are not signed, unless they changed the members. */
  private signsFrom = Infinity
  private isLeaving = false
  private unsavedEntries = 0
  private retryAt = 0
  private isClosed = false
  private readonly following = new Mutex()
  private readonly subscription = new Subscription()
  private isFollowing = false
  private readonly validated = new LRUCache<Hash, BlockEntries>({
    maxSize: KEPT_ENTRIES,
    sizeCalculation: ({ entries }): number => entries.length + ENTRIES_PER_BLOCK,
  })

  private constructor(
    private readonly parts: CertifierParts,
    readonly collection: Collection,
  ) {}

  /** Null on a network without finality. */
  static async open(parts: CertifierParts): Promise<Certifier | null> {
    return parts.chain.finality.block && new Certifier(parts, await Collection.open(parts))
  }

  /** Of the last block in the trees. */
  get depth(): number {
    return Math.max(0, this.trees?.depth ?? 0)
  }

  /** Whether the trees are far behind the final block. */
  get isBuilding(): boolean {
    return this.depth < this.finalDepth - this.parts.limits.recentCommitments
  }

  /** The trees as of the served certificate. Undefined without one, or until they have reached it. */
  get servedTrees(): TreeReader | undefined {
    const { latest } = this.collection
    return latest ? this.trees?.store.versionAt(latest.depth) : undefined
  }

  /** Starts to follow the chain in the background. */
  follow(isLive: () => boolean): void {
    const { chain } = this.parts
    this.isLive = isLive
    if (this.isFollowing) return
    this.isFollowing = true
    this.subscription.add(
      chain.validated$.subscribe((valid) => {
        const authorities = changedAuthorities(valid.state)
        this.validated.set(valid.hash, entriesOf({ authorities, ...valid }))
      }),
    )
    this.subscription.add(merge(chain.changes$, timer(0, LOOK_MS)).subscribe(() => this.wake()))
    // A failed write stops the node, which reports it.
    this.subscription.add(interval(SAVE_MS).subscribe(() => void this.collection.save().catch(() => {})))
  }

  signWith(signer: Signer | null): void {
    this.signer = signer
    this.collection.ownAddresses = [...(signer?.keys.keys() ?? [])]
  }

  /** Resolves once the trees are as far as they may be. */
  catchUp(): Promise<void> {
    return this.following.runExclusive(() => this.advance())
  }

  /** For an audit. */
  treeStore(): Promise<TreeStore> {
    return this.following.runExclusive(async () => (await this.openTrees()).store)
  }

  async close(): Promise<void> {
    this.isClosed = true
    this.subscription.unsubscribe()
    await this.following.runExclusive(async () => {
      try {
        await (this.trees?.changedAccounts ? this.flush(this.trees, new Pace()) : this.save(this.trees))
      } catch (error) {
        if (error !== this.parts.store.failed) this.parts.log.warn({}, `The trees were not saved: ${causeOf(error)}`)
      }
      await this.dropTrees()
    })
  }

  private get finalDepth(): number {
    return this.parts.chain.finality.block!.depth
  }

  /** Roots are taken for each block above this, so that a certificate of any of them can be judged and served. */
  private get settledDepth(): number {
    return this.finalDepth - this.parts.limits.recentCommitments
  }

  /** Of the served certificate, whose version the trees must keep. */
  private get keptDepth(): number {
    return this.collection.latest?.depth ?? -1
  }

  private wake(): void {
    if (this.following.isLocked() || performance.now() < this.retryAt) return
    const keepUp = (): Promise<void> =>
      this.advance().catch((error: unknown) => {
        this.retryAt = performance.now() + RETRY_MS
        if (error !== this.parts.store.failed)
          this.parts.log.error({}, `The certificates' trees have stopped, and are tried again: ${causeOf(error)}`)
        return this.dropTrees()
      })
    void this.following.runExclusive(keepUp)
  }

  private async openTrees(): Promise<Trees> {
    const { data, store } = this.parts
    const isFinal = (block: BlockRef): boolean => store.isCanonical(block) && block.depth <= this.finalDepth
    return (this.trees ??= new Trees(await TreeStore.open(data && join(data, TREES_FOLDER), isFinal)))
  }

  private async dropTrees(): Promise<void> {
    const { trees } = this
    this.trees = null
    this.collection.close(Infinity)
    await trees?.store.disk.close()
  }

  private async advance(): Promise<void> {
    if (this.isClosed) return
    const { store, stream, limits, log } = this.parts
    const trees = await this.openTrees()
    const pace = new Pace()
    let loggedAt = performance.now()
    const goal = (): number => {
      const isLive = this.isLive()
      this.signsFrom = isLive ? Math.min(this.signsFrom, this.finalDepth) : Infinity
      return isLive ? this.finalDepth : this.settledDepth
    }
    this.collection.pass(trees.depth)
    this.sign()

    while (trees.depth < goal() && !this.isClosed) {
      // The writer of a block must not wait for this.
      if (pace.due() || trees.depth + 1 >= this.finalDepth) await pace.rest()
      const hash = store.hashAt(trees.depth + 1)!
      const block = this.validated.get(hash) ?? entriesOf(stream.load(store, hash))
      this.validated.delete(hash)
      if (this.needsRoots(block) && trees.changedAccounts > limits.writtenTreeAccounts) await this.flush(trees, pace)
      await trees.add(block, pace)
      this.unsavedEntries += block.entries.length + ENTRIES_PER_BLOCK

      const isDue =
        this.unsavedEntries >= limits.unsavedTreeEntries || trees.changedAccounts >= limits.unsavedTreeAccounts

      if (this.needsRoots(block)) await this.commit(trees, pace, block.changesMembers)
      else if (isDue) await this.flush(trees, pace)
      if (isDue || trees.store.unsavedKeys >= SAVED_KEYS) await this.save(trees)
      this.collection.pass(block.depth)
      if (this.isBuilding && performance.now() - loggedAt > PROGRESS_MS) {
        loggedAt = performance.now()
        log.info({ depth: block.depth, of: this.finalDepth }, 'Building the trees for certificates and proofs')
      }
    }
  }

  private needsRoots({ depth, changesMembers }: BlockEntries): boolean {
    return depth > this.settledDepth || changesMembers || this.collection.awaits(depth)
  }

  /** For blocks that are too old to be certified. Every version is older still, so all are given up. */
  private async flush(trees: Trees, pace: Pace): Promise<void> {
    await this.giveUpVersions(trees, trees.depth)
    await this.save(trees)
    await trees.flush(this.keptDepth, this.parts.limits.writtenTreeAccounts, pace)
  }

  private async commit(trees: Trees, pace: Pace, changesMembers: boolean): Promise<void> {
    const { collection, parts } = this
    const roots = await trees.commit(pace)
    if (trees.depth > 0) {
      const state = parts.chain.states.after(parts.store.hashAt(trees.depth)!)!
      collection.open(commitmentOf(parts.rules, state, roots), changesMembers)
      this.sign()
    }
    const through = Math.max(this.settledDepth, trees.store.excessDepth(parts.limits.recentTreeNodes))
    await this.giveUpVersions(trees, through)
  }

  private giveUpVersions(trees: Trees, through: number): Promise<void> {
    this.collection.close(through)
    return trees.store.settle(through, this.keptDepth, () => this.collection.save())
  }

  /** The certificate goes first: the trees on disk keep only the version of the one that they are told of. */
  private async save(trees: Trees | null): Promise<void> {
    const { keptDepth } = this
    await this.collection.save()
    await trees?.store.save(keptDepth)
    this.unsavedEntries = 0
  }

  private sign(): void {
    const { signer, collection } = this
    if (!signer) return
    this.logLeaving()
    const isInDoubt = collection.mismatchDepth !== null || collection.lackedBlock || !signer.maySign()
    if (isInDoubt || this.parts.chain.finality.awaitsCheckpoint) return

    for (const { commitment, depth, hash, members, signatures } of collection.current) {
      if (depth < this.signsFrom && !collection.changes.has(depth)) continue
      const due = [...signer.keys].filter(([address]) => members.includes(address) && !signatures[address])
      const signed = Object.fromEntries(due.map(([address, key]) => [address, sign(hash, key)]))
      if (due.length > 0) collection.receive({ commitment, signatures: signed })
    }
  }

  /** Those who stay may be too few to certify a removal, so the removed key is still needed for a moment. */
  private logLeaving(): void {
    const { chain, log } = this.parts
    const { ownAddresses, changes } = this.collection
    const { changedAt } = chain.state.finality!
    const removal = changedAt > 0 && this.parts.store.header(this.parts.store.hashAt(changedAt)!)!.header.vote
    const isLeaving = ownAddresses.some((address) => removal === `-${address}`) && !changes.get(changedAt)?.isComplete
    if (isLeaving && !this.isLeaving)
      log.warn({}, "This node's key is removed. Keep it running until the certificate of that is complete")
    if (!isLeaving && this.isLeaving) log.info({}, 'This node is no longer needed to certify the removal of its key')
    this.isLeaving = isLeaving
  }
}

export function commitmentOf({ genesisHash }: Rules, { tip, authorities }: ConsensusState, roots: Roots): Commitment {
  const { depth, hash, timestamp } = tip
  const block = { depth, hash, timestamp: timestamp! }
  return { type: 'certificate', network: genesisHash, ...block, authorities: authorities.join(','), ...roots }
}
