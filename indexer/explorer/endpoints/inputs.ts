// The parameters that several routes share.
import { z } from 'zod'
import { LIMITS } from '../../../node/protocol/limits'
import { parseWholeNumber } from '../../../node/support/numbers'
import { TRANSACTION_KINDS } from '../../parameters'

/** Decides which spellings a path may have for the id. */
export type IdKind = 'block' | 'hash' | 'account'

export interface IdParameter {
  kind: IdKind
  /** In the OpenAPI document. */
  name: string
  schema: z.ZodString
}

const SPELLINGS = 'in base64, base64url or hex'

export const BLOCK_ID: IdParameter = {
  kind: 'block',
  name: 'hashOrDepth',
  schema: z.string().meta({ description: `A depth, or a hash ${SPELLINGS}`, example: '1' }),
}

export const HASH: IdParameter = {
  kind: 'hash',
  name: 'hash',
  schema: z.string().meta({ description: `A hash ${SPELLINGS}` }),
}

export const ADDRESS: IdParameter = {
  kind: 'account',
  name: 'address',
  schema: z.string().meta({
    description: `An address ${SPELLINGS}. Under classic rules also \`~\` and the base64url of an account's text`,
  }),
}

export function whole(description: string, min: number = 0, max?: number): z.ZodOptional<z.ZodType<number>> {
  const error = `must be a whole number from ${min}${max === undefined ? '' : ` to ${max}`}`
  const number = z.number({ error }).int({ error }).min(min, { error })
  const fromText = (value: unknown): unknown => (typeof value === 'string' ? parseWholeNumber(value) : value)
  return z
    .preprocess(fromText, max === undefined ? number : number.max(max, { error }))
    .optional()
    .meta({ description, type: 'integer', minimum: min, maximum: max })
}

export function flag(description: string): z.ZodOptional<z.ZodType<boolean>> {
  const fromText = (value: unknown): unknown => (value === 'true' ? true : value === 'false' ? false : value)
  return z
    .preprocess(fromText, z.boolean({ error: 'must be "true" or "false"' }))
    .optional()
    .meta({ description, type: 'boolean' })
}

function text(description: string): z.ZodOptional<z.ZodString> {
  return z.string().optional().meta({ description })
}

function time(description: string): z.ZodOptional<z.ZodString> {
  return text(`${description}. An ISO 8601 year, month, date, or date and time, or milliseconds since 1970`)
}

export const PAGING = z.object({
  limit: whole(`Rows in a page, ${LIMITS.defaultPageSize} by default`, 1, LIMITS.pageSize),
  cursor: z.string().optional().meta({ description: 'The `next` or `previous` of another page' }),
  page: whole('Jumps to a page, counted from 1', 1),
})

export const PLACE = z.object({
  depth: whole('Picks the occurrence in this block, for a hash that repeats under classic rules'),
  position: whole('With `depth`: its place in that block'),
})

export const TZ = text('The IANA zone of a time without an offset, such as `Europe/Zurich`. UTC by default')
export const ORDER = z.enum(['asc', 'desc'], { error: 'must be "asc" or "desc"' }).optional()
export const DIRECTION = z.enum(['in', 'out'], { error: 'must be "in" or "out"' }).optional()

export const RANGE = z.object({
  since: time('From this instant, or from the start of this day'),
  until: time('Before this instant, or to the end of this day'),
  tz: TZ,
  fromDepth: whole('The lowest depth to include'),
  toDepth: whole('The highest depth to include'),
})

export const MOMENT = z.object({
  depth: whole('As it was after this block'),
  at: time('As it was just before this instant, or at the end of this day'),
  tz: TZ,
})

const ORDERED_RANGE = RANGE.extend({ order: ORDER.meta({ description: '`asc` lists the oldest first' }) })

export const BLOCK_FILTER = ORDERED_RANGE.extend({ producer: text('Only the blocks of this address') })

const COMMON_FILTER = ORDERED_RANGE.extend({
  minAmount: whole('The least amount to include'),
  maxAmount: whole('The greatest amount to include'),
  kind: z
    .enum(TRANSACTION_KINDS, { error: 'must be "payment", "reward", "record", "transfer" or "issue"' })
    .optional()
    .meta({
      description:
        'A reward has no sender, a record sends 0 to oneself, and a transfer is a payment or a record. An issue makes coins: a reward, or under classic rules a payment to oneself',
    }),
  final: flag('`true` keeps only what is final, and needs a network with finality. `false` keeps all'),
  payload: text('The whole payload, exactly'),
})

export const EMPTY_REWARDS = flag('`false` leaves out the coinbases of a network whose reward is 0')
export const EMPTY = flag('`false` leaves out the rewards and incoming transfers of 0')

export const TRANSACTION_FILTER = COMMON_FILTER.extend({
  from: text('Only what this address sent'),
  to: text('Only what this address received'),
  emptyRewards: EMPTY_REWARDS,
})

export const HISTORY_FILTER = COMMON_FILTER.extend({
  direction: DIRECTION.meta({ description: 'A transfer to oneself is both' }),
  counterparty: text('Only transfers to or from this address'),
  empty: EMPTY,
})

export const SEVERAL_ACCOUNTS = z.object({
  address: z
    .array(ADDRESS.schema, { error: 'is needed' })
    .max(LIMITS.accountsTogether, { error: `may be given ${LIMITS.accountsTogether} times` })
    .meta({ description: 'It may be repeated', example: ['Anm+Zn753LusVaBilc6HCwcCm/zbLc4o2VnygVsW+BeY'] }),
})

export const ACCOUNTS_FILTER = SEVERAL_ACCOUNTS.extend({ ...ORDERED_RANGE.shape, empty: EMPTY })
