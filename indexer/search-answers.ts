// What search and the public names take and answer.
import { z } from 'zod'
import { TransactionAnswer } from './answers'
import type { Paging } from './parameters'

const whole = z.number().int().min(0)

export interface SearchOptions extends Paging {
  /** The IANA zone in which a date is read. UTC by default. */
  tz?: string
  /** The `older.before` of an earlier answer. */
  before?: number
}

export const NameAnswer = z.object({ address: z.string(), name: z.string() }).meta({ id: 'Name' })

export const MatchAnswer = z
  .object({
    kind: z.enum(['block', 'transaction', 'address']),
    id: z.string(),
    by: z
      .enum(['depth', 'id', 'prefix', 'nonce', 'payload', 'name', 'date'])
      .meta({ description: "How the text matched. A date gives that day's first block" }),
    depth: whole.nullable(),
    timestamp: whole.nullable().meta({ description: "Its block's time, or when a pending transfer entered the pool" }),
    payload: z.string().nullable().meta({ description: 'For a match by payload' }),
    highlights: z
      .array(z.object({ start: whole, end: whole }))
      .meta({ description: 'Where the words stand in `payload`, in UTF-16 units. `end` is not included' }),
    transaction: TransactionAnswer.nullable().meta({
      description: 'For a transaction: its amount, parties and status',
    }),
    name: z.string().nullable().meta({ description: "An address's public name" }),
    day: z
      .object({ date: z.string(), tz: z.string(), blocks: whole })
      .nullable()
      .meta({ description: 'For a match by date. A month has a `date` such as 2026-11, and a year 2026' }),
  })
  .meta({ id: 'Match' })

export const SearchAnswer = z.object({
  items: z.array(MatchAnswer),
  next: z.string().nullable(),
  total: whole,
  offset: whole,
  capped: z.boolean().meta({ description: 'There may be more matches than `total`. `older` and `omitted` say where' }),
  older: z
    .object({
      before: whole.meta({ description: 'Send it with the same text to go on' }),
      depth: whole.meta({ description: 'The block in which this search stopped' }),
      timestamp: whole.nullable(),
    })
    .nullable()
    .meta({ description: 'Set if older payloads are left to search' }),
  tried: z.array(z.string()).meta({ description: 'What the text was read as, in words' }),
  notFound: z
    .array(z.string())
    .meta({ description: 'What the text names and nothing has, as sentences. `items` then match only a part of it' }),
  omitted: z.array(z.string()).meta({ description: 'What else was not searched or not listed, as sentences' }),
})

export type NameAnswer = z.infer<typeof NameAnswer>
export type MatchAnswer = z.infer<typeof MatchAnswer>
export type SearchAnswer = z.infer<typeof SearchAnswer>
