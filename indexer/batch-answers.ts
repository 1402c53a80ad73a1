// The answers of the routes that take many items at once.
import { z } from 'zod'
import { AddressAnswer, SubmitAnswer } from './answers'

export const ItemProblem = z
  .object({
    code: z.string().meta({ description: 'The code that this item would get in a request of its own' }),
    detail: z.string(),
    conflictsWith: z
      .string()
      .optional()
      .meta({ description: 'For `bad-nonce`: the other transfer that holds the nonce' }),
  })
  .meta({ id: 'ItemProblem', description: 'Stands in the place of one bad item' })

export const BalancesAnswer = z
  .object({
    depth: z.number().int().min(0).meta({ description: 'The block after which every balance was read' }),
    hash: z.string().meta({ description: 'Of that block' }),
    items: z.array(z.union([AddressAnswer, ItemProblem])).meta({ description: 'In the order of `addresses`' }),
  })
  .meta({ id: 'Balances' })

export const BatchAnswer = z
  .object({ items: z.array(z.union([SubmitAnswer, ItemProblem])).meta({ description: 'In the order of the list' }) })
  .meta({ id: 'SubmittedBatch' })

export type ItemProblem = z.infer<typeof ItemProblem>
export type BalancesAnswer = z.infer<typeof BalancesAnswer>
export type BatchAnswer = z.infer<typeof BatchAnswer>
