// Rankings that take a long read to make. Their pages all come from one block, and the latest are kept for that.
import { LRUCache } from 'lru-cache'
import { LIMITS } from '../../node/protocol/limits'
import type { BlockRef } from '../../node/protocol/types'
import type { List } from '../answers'
import { hashKey } from '../database/codec'
import type { Paging } from '../parameters'
import { cursorBlock, type FoundBlock } from '../queries/blocks'
import { decodeCursor, encodeCursor, readPaging } from '../queries/paging'
import type { Snapshot } from '../queries/snapshot'
import { Turns, type Job } from './job'

/** Each holds all of its rows in memory. */
const longReads = new Turns(LIMITS.longReads, 1)

/** Rows for a report, which takes more at once than the API's lists give. */
export interface Part {
  skip: number
  limit: number
}

export class Rankings<Ranking extends { rows: unknown[] }> {
  private readonly kept: LRUCache<string, Ranking>

  /** `kind` keeps the cursor of one list from being read as another's. */
  constructor(private readonly kind: string) {
    this.kept = new LRUCache({
      max: 100,
      maxSize: LIMITS.keptRankingRows,
      // One that is too large alone takes the place of all others, since each of its pages would make it again.
      sizeCalculation: ({ rows }): number => Math.min(rows.length + 1, LIMITS.keptRankingRows),
    })
  }

  /** `key` must hold a block's hash, and all else that the ranking depends on. */
  async get(job: Job, key: string, make: () => Promise<Ranking>): Promise<Ranking> {
    return (
      this.kept.get(key) ??
      longReads.run(job, async () => {
        const ranking = this.kept.get(key) ?? (await make())
        this.kept.set(key, ranking)
        return ranking
      })
    )
  }

  /** The block of the first page, if there is a cursor. Bad paging is refused here, before the long read. */
  async pinnedBlock(snapshot: Snapshot, paging: Paging): Promise<FoundBlock | undefined> {
    readPaging(paging)
    if (paging.cursor === undefined) return undefined
    const [depth, key] = decodeCursor(this.kind, paging.cursor, 3)
    return cursorBlock(snapshot, depth!, key!)
  }

  page({ rows }: Ranking, { depth, hash }: BlockRef, paging: Paging, part?: Part): List<Ranking['rows'][number]> {
    const { limit, skip } = part ?? readPaging(paging)
    const offset = Math.min(
      rows.length,
      paging.cursor === undefined ? skip : decodeCursor(this.kind, paging.cursor, 3)[2]!,
    )
    const end = offset + limit
    const next = end < rows.length ? encodeCursor(this.kind, depth, hashKey(hash), end) : null
    return { items: rows.slice(offset, end), next, total: rows.length, offset }
  }
}
