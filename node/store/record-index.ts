// Lists where each record stands, for a library node, which has no SQL index.
//
// It follows the chain under a cursor of its own. So a folder needs no upgrade for it, and a version or a command
// that does not keep this list can use the folder in between.
import { Mutex } from 'async-mutex'
import type { Observable } from 'rxjs'
import { sha256Base64 } from '../protocol/bytes'
import { hashTransaction } from '../protocol/hash'
import { UserError } from '../protocol/refusal'
import { isRecord, type Block, type Hash } from '../protocol/types'
import { KEY, type RecordPlace } from './layout'
import type { StoreReader } from './reader'
import { Batch, type Store } from './store'

/** A batch is written once it has this many blocks or keys. */
const BATCH = { blocks: 1000, keys: 10_000 }

/** As JSON, a payload keeps its lone surrogates. */
const payloadKey = (payload: string): string => KEY.firstRecord(sha256Base64(JSON.stringify(payload)))

/** A fork deletes no entry. One that names a replaced block is ignored, and written over when the record returns. */
function canonicalPlace(reader: StoreReader, key: string): RecordPlace | null {
  const place = reader.value<RecordPlace>(key)
  return place && reader.isCanonical(place) ? place : null
}

function listRecords(reader: StoreReader, batch: Batch, hash: Hash, { header, transactions }: Block): void {
  for (const [position, transaction] of transactions.entries()) {
    if (!isRecord(transaction.data)) continue
    for (const key of [KEY.record(hashTransaction(transaction)), payloadKey(transaction.data.payload)]) {
      const isFirst = !batch.changes.has(key) && !canonicalPlace(reader, key)
      if (isFirst) batch.put(key, { hash, depth: header.depth, position } satisfies RecordPlace)
    }
  }
}

export class RecordIndex {
  private readonly writer = new Mutex()
  private isQueued = false
  private isClosed = false

  constructor(
    private readonly store: Store,
    chainChanges$: Observable<unknown>,
  ) {
    chainChanges$.subscribe(() => this.follow())
    this.follow()
  }

  /** Of the first record with this hash. Only classic rules allow a second. */
  placeOf(hash: Hash): Promise<RecordPlace | null> {
    return this.atTip((reader) => canonicalPlace(reader, KEY.record(hash)))
  }

  /** Of the earliest record with any of these payloads. */
  firstPlaceOf(payloads: string[]): Promise<RecordPlace | null> {
    return this.atTip((reader) => {
      const places = payloads.flatMap((payload) => canonicalPlace(reader, payloadKey(payload)) ?? [])
      return places.sort((a, b) => a.depth - b.depth || a.position - b.position)[0] ?? null
    })
  }

  async close(): Promise<void> {
    this.isClosed = true
    await this.writer.runExclusive(() => {})
  }

  private follow(): void {
    if (this.isQueued) return
    this.isQueued = true
    // After a failure the cursor stays where it was, so the next lookup meets the same one and reports it.
    this.atTip(() => (this.isQueued = false)).catch(() => (this.isQueued = false))
  }

  /** Runs `read` on a state of the store in which every canonical block is listed. */
  private atTip<Result>(read: (reader: StoreReader) => Result): Promise<Result> {
    return this.writer.runExclusive(async () => {
      for (;;) {
        if (this.isClosed) throw new UserError('The node was closed')
        const done = await this.store.read(async (reader) => ((await this.listMore(reader)) ? null : [read(reader)]))
        if (done) return done[0]!
      }
    })
  }

  /** Writes the next batch. False if the cursor was at the tip. */
  private async listMore(reader: StoreReader): Promise<boolean> {
    const { tip } = reader.chainRecord()
    const cursor = reader.value<Hash>(KEY.recordCursor)
    let depth = (cursor === undefined ? undefined : reader.branchOf(cursor)?.fork.depth) ?? 0
    if (depth === tip.depth) return false
    const batch = new Batch()
    const last = Math.min(tip.depth, depth + BATCH.blocks)
    while (depth < last && batch.changes.size < BATCH.keys && !this.isClosed) {
      const json = await reader.blockJsonAt(++depth)
      // Most blocks of payments need not be parsed.
      if (/"amount"\s*:\s*0/.test(json)) listRecords(reader, batch, reader.hashAt(depth)!, JSON.parse(json) as Block)
    }
    await this.store.write(batch.put(KEY.recordCursor, reader.hashAt(depth)))
    return true
  }
}
