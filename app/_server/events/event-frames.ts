// The text of the event stream.
import type { TransactionAnswer } from '../../../indexer/answers'
import type { PoolUpdate } from '../../../indexer/explorer/gateway/gateway'
import type { FeedStep } from '../../../indexer/queries/feed'
import { urlId } from '../../../node/protocol/ids'
import { LIMITS } from '../../../node/protocol/limits'
import type { Address, BlockRef } from '../../../node/protocol/types'

/** A `pool` event names a hash or an address by this many characters, which is enough to tell whom it concerns. */
const ID_START = 8

/** An event for each transfer, one `pool` event for many, or nothing. */
export type PoolDetail = 'each' | 'summary' | 'none'

/** What a stream has asked for. */
export class EventFilter {
  /** Streams with the same key are sent the same blocks. */
  readonly key: string
  private readonly addresses: ReadonlySet<Address>

  /** Without `addresses`, every block and transfer is of interest. */
  constructor(
    addresses: Address[],
    private readonly allTransactions: boolean,
    readonly pool: PoolDetail,
  ) {
    this.addresses = new Set(addresses)
    this.key = allTransactions ? 'all' : JSON.stringify([...this.addresses].sort())
  }

  get hasAddresses(): boolean {
    return this.addresses.size > 0
  }

  get needsTransactions(): boolean {
    return this.allTransactions || this.hasAddresses
  }

  matches({ from, to }: { from: Address | null; to: Address }): boolean {
    return this.addresses.has(to) || (from !== null && this.addresses.has(from))
  }

  /** Those of a block's transactions that its event carries. Null if a `tip` stands for the block. */
  pick(transactions: TransactionAnswer[]): TransactionAnswer[] | null {
    if (this.allTransactions) return transactions
    const picked = transactions.filter((transaction) => this.matches(transaction))
    return picked.length > 0 ? picked : null
  }
}

/** An event with a `block` moves the client's id there. */
export function frame(event: string, data: object, block?: BlockRef): string {
  const id = block ? `id: ${block.depth}.${urlId(block.hash)}\n` : ''
  return `event: ${event}\ndata: ${JSON.stringify(data)}\n${id}\n`
}

export function tipFrame({ depth, hash }: BlockRef): string {
  return frame('tip', { depth, hash }, { depth, hash })
}

function stepFrames({ reorg, blocks, transactions }: FeedStep, filter: EventFilter): string {
  let text = reorg ? frame('reorg', reorg.answer, reorg.fork) : ''
  let start = 0
  for (const block of blocks) {
    if (!filter.needsTransactions) {
      text += frame('block', block, block)
      continue
    }
    const picked = filter.pick(transactions.slice(start, (start += block.transactionCount)))
    // A block that is filtered out still moves the client's id, and adds a confirmation.
    text += picked ? frame('block', { ...block, transactions: picked }, block) : tipFrame(block)
  }
  return text
}

/** Makes a step's bytes once for all streams that have the same filter. */
export function stepRenderer(step: FeedStep): (filter: EventFilter, withFinal: boolean) => Uint8Array {
  const [plain, finalized] = [new Map<string, Uint8Array>(), new Map<string, Uint8Array>()]
  return (filter, withFinal) => {
    const rendered = withFinal ? finalized : plain
    if (!rendered.has(filter.key))
      rendered.set(filter.key, Buffer.from(stepFrames(step, filter) + (withFinal ? frame('final', step.final!) : '')))
    return rendered.get(filter.key)!
  }
}

function summaryParts(updates: PoolUpdate[]): Uint8Array[] {
  if (updates.length === 0) return []
  const ids = updates.flatMap(({ transaction: { hash, from, to } }) => (from === null ? [hash, to] : [hash, from, to]))
  const starts = new Set(ids.map((id) => id.slice(0, ID_START)))
  const pending = updates.filter(({ kind }) => kind === 'pending').length
  const about = starts.size > LIMITS.poolEventIds ? null : [...starts]
  return [Buffer.from(frame('pool', { pending, dropped: updates.length - pending, about }))]
}

/** What to write to each stream. All streams share these bytes, so slow ones do not multiply the memory. */
export function poolRenderer(updates: PoolUpdate[]): (filter: EventFilter) => Uint8Array[] {
  const frames: Uint8Array[] = []
  let whole: Uint8Array[] | undefined
  let summary: Uint8Array[] | undefined
  const textOf = ({ kind, transaction }: PoolUpdate): string => frame(kind, transaction)
  return (filter) => {
    if (filter.pool === 'none') return []
    if (filter.pool === 'summary')
      return filter.hasAddresses
        ? summaryParts(updates.filter(({ transaction }) => filter.matches(transaction)))
        : (summary ??= summaryParts(updates))
    if (!filter.hasAddresses) return (whole ??= [Buffer.from(updates.map(textOf).join(''))])
    return updates.flatMap((each, at) =>
      filter.matches(each.transaction) ? [(frames[at] ??= Buffer.from(textOf(each)))] : [],
    )
  }
}
