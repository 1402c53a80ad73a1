import type { ProducedHeader } from '../consensus/consensus'
import { compareRanks } from '../consensus/finality/contradiction'
import type { Address } from '../protocol/types'
import { KEY, type SigningRecord } from '../store/layout'
import type { StoreReader } from '../store/reader'
import type { Batch } from '../store/store'

const NOTHING: SigningRecord = { prevoted: 0, depth: 0, produced: 0, backed: null }

/**
 * What each key has signed on a network with finality, on any branch. It is kept for every authority, so that a node
 * which gets a key later already knows that key's past.
 */
export class SigningRecords {
  private readonly records = new Map<Address, SigningRecord>()
  private readonly unwritten = new Set<Address>()

  constructor(private readonly store: StoreReader) {}

  of(address: Address): SigningRecord {
    return this.records.get(address) ?? this.store.value(KEY.signed(address)) ?? NOTHING
  }

  note({ producer, header }: ProducedHeader): void {
    const { prevoted, depth, produced, vote } = header
    if (prevoted === undefined) return
    this.merge(producer, {
      prevoted,
      depth,
      produced: Math.max(depth, produced!),
      backed: vote ? { vote, prevoted, depth } : null,
    })
  }

  /** Keeps the later of each part. */
  merge(address: Address, other: SigningRecord): void {
    const own = this.of(address)
    const { prevoted, depth } = compareRanks(other, own) > 0 ? other : own
    const backed =
      other.backed && (!own.backed || compareRanks(other.backed, own.backed) > 0) ? other.backed : own.backed
    this.records.set(address, { prevoted, depth, produced: Math.max(own.produced, other.produced), backed })
    this.unwritten.add(address)
  }

  /** Puts what has changed into a batch of the chain, so that a block and its record are written together. */
  putChanges(batch: Batch): void {
    for (const address of this.unwritten) batch.put(KEY.signed(address), this.of(address))
    this.unwritten.clear()
  }
}
