import type { Hash } from '../protocol/types'
import { KEY, PREFIX, type DroppedTransfer, type PooledTransfer } from '../store/layout'
import { Batch, type Store } from '../store/store'

/** Keeps the pool in the store. Changes made while one write is under way share the next. */
export class PoolStorage {
  private batch = new Batch()
  private writing = new Batch()
  private lastWrite: Promise<void> = Promise.resolve()
  private nextWrite: Promise<void> | null = null
  private droppedCount = 0

  constructor(
    private readonly store: Store,
    private readonly droppedKept: number,
  ) {}

  /** The stored transfers, oldest first. */
  async load(): Promise<PooledTransfer[]> {
    for await (const [, hash] of this.store.range<Hash>({ prefix: PREFIX.droppedOrder, reverse: true, limit: 1 })) {
      this.droppedCount = this.dropped(hash)!.droppedSequence + 1
    }
    return this.store.pooledTransfers()
  }

  dropped(hash: Hash): DroppedTransfer | undefined {
    return this.read(KEY.dropped(hash))
  }

  async droppedStarting(start: string, limit: number): Promise<Hash[]> {
    const hashes: Hash[] = []
    for await (const [key] of this.store.entries({ gte: KEY.dropped(start), lt: KEY.dropped(`${start}~`), limit }))
      hashes.push(key.slice(KEY.dropped('').length))
    return hashes
  }

  put({ hash, transfer, sequence, seenAt }: PooledTransfer): void {
    this.batch.put(KEY.pooled(hash), { hash, transfer, sequence, seenAt })
  }

  remove(hash: Hash): void {
    this.batch.delete(KEY.pooled(hash))
  }

  drop({ hash, transfer, sequence, seenAt }: PooledTransfer, reason: string): DroppedTransfer {
    const dropped = { hash, transfer, sequence, seenAt, reason, droppedSequence: this.droppedCount++ }
    this.forgetDropped(dropped.droppedSequence - this.droppedKept)
    this.batch.put(KEY.dropped(hash), dropped).put(KEY.droppedOrder(dropped.droppedSequence), hash)
    this.remove(hash)
    return dropped
  }

  setTip(hash: Hash): void {
    this.batch.put(KEY.poolTip, hash)
  }

  /** Resolves once every change so far is on disk. */
  flush(): Promise<void> {
    return (this.nextWrite ??= this.lastWrite =
      this.lastWrite.then(async () => {
        this.writing = this.batch
        this.batch = new Batch()
        this.nextWrite = null
        if (this.writing.changes.size > 0) await this.store.write(this.writing)
      }))
  }

  private forgetDropped(sequence: number): void {
    const hash = sequence < 0 ? undefined : this.read<Hash>(KEY.droppedOrder(sequence))
    if (hash === undefined) return
    this.batch.delete(KEY.droppedOrder(sequence))
    // It may have come back and been dropped again since.
    if (this.dropped(hash)?.droppedSequence === sequence) this.batch.delete(KEY.dropped(hash))
  }

  private read<Value>(key: string): Value | undefined {
    const unwritten = [this.batch, this.writing].find(({ changes }) => changes.has(key))?.changes.get(key)
    if (unwritten === undefined) return this.store.value(key)
    return unwritten === null ? undefined : (JSON.parse(unwritten) as Value)
  }
}
