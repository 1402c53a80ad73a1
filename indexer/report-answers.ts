// The answers about ranges and past states: filtered lists, statements, counterparties, holders and daily figures.
import { z } from 'zod'
import { AddressAnswer, BlockAnswer } from './answers'

const { address, balance: whole, received: total } = AddressAnswer.shape
const { hash, timestamp } = BlockAnswer.shape
const cursor = z.string().nullable()
const previous = cursor.meta({ description: 'The cursor of the page before, or null at the start' })

/** A list that takes filters, and can be paged in both directions. */
export interface FilteredList<Item> {
  items: Item[]
  next: string | null
  previous: string | null
  /** Null, as `offset` is, if counting the matches would take too long. */
  total: number | null
  offset: number | null
  /** Set if the page is short because the request's work ran out: the depth that it had reached. */
  scannedTo: number | null
}

export function filteredListOf<Item extends z.ZodType>(item: Item): z.ZodType<FilteredList<z.infer<Item>>> {
  return z.object({
    items: z.array(item),
    next: cursor,
    previous,
    total: whole.nullable().meta({ description: 'Null if counting the matches would take too long' }),
    offset: whole.nullable(),
    scannedTo: whole
      .nullable()
      .meta({ description: 'If the page is short because the work of one request ran out, the depth that it reached' }),
  })
}

const page = { next: cursor, total: whole, offset: whole }
const asOf = {
  depth: whole.meta({ description: 'The balances are those after this block' }),
  hash,
  timestamp,
  supply: total,
}
const blocksInRange = {
  fromDepth: whole.nullable().meta({ description: 'The first block in the range. Null if the range holds none' }),
  toDepth: whole.nullable().meta({ description: 'The last block in the range. Null if the range holds none' }),
}

export const RichListAnswer = z.object({ items: z.array(AddressAnswer), ...page, previous, ...asOf })

export const HolderAnswer = z.object({ address, balance: whole, nonce: whole }).meta({ id: 'Holder' })

export const HoldersAnswer = z.object({
  items: z.array(HolderAnswer),
  ...page,
  ...asOf,
  accounts: whole.meta({ description: 'How many accounts there were. The list ranks only the richest' }),
})

export const StatementAnswer = z
  .object({
    address,
    opening: whole.meta({ description: 'The balance before the range' }),
    closing: whole.meta({ description: 'opening + received − sent' }),
    received: total,
    sent: total,
    transactionCount: whole,
    emptyCount: AddressAnswer.shape.emptyCount,
    ...blocksInRange,
  })
  .meta({ id: 'Statement' })

export const CounterpartyAnswer = z
  .object({
    address,
    received: total.meta({ description: 'What came from this address, as a decimal string' }),
    sent: total.meta({ description: 'What went to it, as a decimal string' }),
    transactionCount: whole,
  })
  .meta({ id: 'Counterparty' })

export const CounterpartiesAnswer = z.object({
  items: z.array(CounterpartyAnswer),
  ...page,
  received: total.meta({ description: 'From all counterparties, as a decimal string' }),
  sent: total.meta({ description: 'To all counterparties, as a decimal string' }),
  ...blocksInRange,
  partial: z.boolean().meta({ description: '`recent` left out some transactions of the range' }),
})

export const DayAnswer = z
  .object({
    date: z.string().meta({ description: 'The UTC day, as YYYY-MM-DD' }),
    complete: z.boolean().meta({ description: 'False for a day that is not over, whose figures can still grow' }),
    blocks: whole,
    transfers: whole.meta({ description: 'Payments and records, without rewards' }),
    volume: total,
    activeAccounts: whole.meta({ description: 'Accounts that a transaction named that day, rewards included' }),
    newAccounts: whole.meta({ description: 'Accounts that a block named for the first time' }),
    fromDepth: whole,
    toDepth: whole,
  })
  .meta({ id: 'Day' })

export const SupplyAnswer = z
  .object({
    ...asOf,
    accounts: whole,
    bands: z
      .array(z.object({ minBalance: whole, maxBalance: whole, accounts: whole, coins: total }))
      .meta({ description: 'Balances of 0, of 1 to 9, of 10 to 99 and so on, up to the richest' }),
    richest: z
      .array(z.object({ accounts: whole, coins: total }))
      .meta({ description: 'What the richest 1, 10 and 100 accounts hold, or all accounts if there are fewer' }),
  })
  .meta({ id: 'Supply' })

export type RichListAnswer = z.infer<typeof RichListAnswer>
export type HolderAnswer = z.infer<typeof HolderAnswer>
export type HoldersAnswer = z.infer<typeof HoldersAnswer>
export type StatementAnswer = z.infer<typeof StatementAnswer>
export type CounterpartyAnswer = z.infer<typeof CounterpartyAnswer>
export type CounterpartiesAnswer = z.infer<typeof CounterpartiesAnswer>
export type DayAnswer = z.infer<typeof DayAnswer>
export type SupplyAnswer = z.infer<typeof SupplyAnswer>
