// Where the trees' nodes lie. They follow from the chain, so they have a LevelDB of their own, whose large writes keep
// no block waiting. Recent versions are layers in memory, on top of what is on disk.
import { rm } from 'node:fs/promises'
import type { BlockRef } from '../protocol/types'
import { StoreDamage } from '../store/damage'
import { KEY, TREES_BLOCK } from '../store/layout'
import { Batch, Store } from '../store/store'
import { Pace } from '../support/pace'

/** One version of the trees. Its values never change. */
export type TreeReader = <Value>(key: string) => Value | undefined
/** What a version changed. It always holds the key `TREES_BLOCK`. */
export type Layer = Map<string, unknown>

/** What a key held at the served certificate, once the disk has moved past that. */
const KEPT = 'kept-'
/** Raise it when a key changes its meaning. The trees are then built anew. Format 1 would mean values without checksums. */
const TREE_FORMAT = '2'

const depthOf = (layer: Layer): number => (layer.get(TREES_BLOCK) as BlockRef).depth

export class TreeStore {
  /** Oldest first. */
  private readonly recent: Layer[] = []
  /** The versions before those, merged and not yet written. */
  private settled: Layer = new Map()

  private constructor(readonly disk: Store) {}

  /** Trees that are damaged, or are not of the final chain, are thrown away. Without a folder they are in memory. */
  static async open(folder: string | undefined, isFinal: (block: BlockRef) => boolean): Promise<TreeStore> {
    let disk: Store | undefined
    try {
      disk = await Store.open(folder)
      const block = disk.value<BlockRef>(TREES_BLOCK)
      if (block && disk.text(KEY.format) === TREE_FORMAT && isFinal(block)) return new TreeStore(disk)
      if (await disk.isEmpty()) return new TreeStore(disk)
    } catch (error) {
      if (!(error instanceof StoreDamage)) throw error
    }
    await disk?.close()
    await rm(folder!, { recursive: true, force: true })
    return new TreeStore(await Store.open(folder))
  }

  /** The newest version. */
  readonly read: TreeReader = (key) => this.readThrough(this.recent.length, key)

  /** Undefined unless that version is recent, or was kept for a certificate. */
  versionAt(depth: number): TreeReader | undefined {
    const layers = this.recent.findIndex((layer) => depthOf(layer) === depth) + 1
    const candidates: TreeReader[] = [(key): never => this.readThrough(layers, key) as never, this.readKept]
    return candidates.find((read) => read<BlockRef>(TREES_BLOCK)?.depth === depth)
  }

  get unsavedKeys(): number {
    return this.settled.size
  }

  push(layer: Layer): void {
    this.recent.push(layer)
  }

  /** The depth through which versions must be given up, for the later ones to fit into `keys`. The newest stays. */
  excessDepth(keys: number): number {
    let total = 0
    const excess = this.recent.findLast((layer) => (total += layer.size) > keys && layer !== this.recent.at(-1))
    return excess ? depthOf(excess) : -1
  }

  /** Gives up the versions through a depth, except the one at `keptDepth`. `beforeSave` comes before any write. */
  async settle(through: number, keptDepth: number, beforeSave: () => Promise<void>): Promise<void> {
    while (this.recent[0] && depthOf(this.recent[0]) <= through) {
      if (this.settled.size > 0 && depthOf(this.settled) === keptDepth)
        await beforeSave().then(() => this.save(keptDepth))
      const layer = this.recent.shift()!
      if (this.settled.size === 0) this.settled = layer
      else for (const [key, value] of layer) this.settled.set(key, value)
    }
  }

  /** Writes what is settled, in one batch. */
  async save(keptDepth: number): Promise<void> {
    if (this.settled.size === 0) return
    await this.write(this.settled, keptDepth)
    this.settled = new Map()
  }

  /** Without `TREES_BLOCK`, it is part of a version. The disk then names no block, so a kill before the last part has the trees built anew. */
  async write(changes: Layer, keptDepth: number): Promise<void> {
    const [batch, pace] = [new Batch().putJson(KEY.format, TREE_FORMAT), new Pace()]
    const isPassingKept = this.readKept<BlockRef>(TREES_BLOCK)?.depth === keptDepth
    if (!isPassingKept) for await (const [key] of this.disk.range({ prefix: KEPT })) batch.delete(key)
    for (const key of [TREES_BLOCK, ...changes.keys()]) {
      const old = isPassingKept && this.disk.text(KEPT + key) === undefined && this.disk.text(key)
      if (old) batch.putJson(KEPT + key, old)
      if (changes.has(key)) batch.put(key, changes.get(key))
      else batch.delete(key)
      if (pace.due()) await pace.rest()
    }
    await this.disk.write(batch, pace)
  }

  private readThrough<Value>(layers: number, key: string): Value | undefined {
    for (let at = layers - 1; at >= 0; at--) {
      const value = this.recent[at]!.get(key)
      if (value !== undefined) return value as Value
    }
    return (this.settled.get(key) as Value | undefined) ?? this.disk.value<Value>(key)
  }

  private readonly readKept: TreeReader = <Value>(key: string): Value | undefined => {
    // In this order, the answer is right even if a write lands between the two reads.
    const present = this.disk.value<Value>(key)
    return this.disk.value<Value>(KEPT + key) ?? present
  }
}
