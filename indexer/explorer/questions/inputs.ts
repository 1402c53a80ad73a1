// The parameters that several routes share.
import { z } from 'zod'
import { LIMITS } from '../../../node/protocol/limits'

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

export function whole(description: string, min: number = 0, max?: number): z.ZodOptional<z.ZodCoercedNumber> {
  const error = `must be a whole number from ${min}${max === undefined ? '' : ` to ${max}`}`
  const number = z.coerce.number({ error }).int({ error }).min(min, { error })
  return (max === undefined ? number : number.max(max, { error }))
    .optional()
    .meta({ description, type: 'integer', minimum: min, maximum: max })
}

export const PAGING = z.object({
  limit: whole(`Rows in a page, ${LIMITS.defaultPageSize} by default`, 1, LIMITS.pageSize),
  cursor: z.string().optional().meta({ description: 'The `next` of the page before' }),
  page: whole('Jumps to a page, counted from 1', 1),
})

export const PLACE = z.object({
  depth: whole('Picks the occurrence in this block, for a hash that repeats under classic rules'),
  position: whole('With `depth`: its place in that block'),
})

export const HISTORY_FILTER = z.object({
  direction: z
    .enum(['in', 'out'], { error: 'must be "in" or "out"' })
    .optional()
    .meta({ description: 'A transfer to oneself is both' }),
  fromDepth: whole('The lowest depth to include'),
  toDepth: whole('The highest depth to include'),
})
