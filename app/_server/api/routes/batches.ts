import { z } from 'zod'
import { BalancesAnswer, BatchAnswer } from '../../../../indexer/batch-answers'
import { balancesJson } from '../../../../indexer/explorer/balances'
import { submitTransfers } from '../../../../indexer/explorer/submit'
import { Problem } from '../../../../indexer/problem'
import { LIMITS } from '../../../../node/protocol/limits'
import { formatCount } from '../../../../node/support/text'
import type { RouteContext } from '../../visit'
import { API_ROOT, type Route } from '../define-route'
import { jsonReply, uncachedReply } from '../../reply'
import { bodyWith, checked } from '../request'
import { SignedTransfer } from './writes'

/** `perRequest` of the items count as one request against the rate limit. */
const SIZES = {
  addresses: { most: LIMITS.batchAddresses, perRequest: 100 },
  transfers: { most: LIMITS.batchTransfers, perRequest: 10 },
}

function chargeFor(c: RouteContext, kind: keyof typeof SIZES, count: number): void {
  const { most, perRequest } = SIZES[kind]
  if (count > most)
    throw new Problem('too-large', `A batch has at most ${formatCount(most)} ${kind}, not ${formatCount(count)}.`)
  c.env.job.countAs(Math.ceil(count / perRequest))
}

const WHOLE = { error: 'must be a whole number from 0' }
const MOMENT = {
  depth: z.int(WHOLE).min(0, WHOLE).optional().meta({ description: 'As they were after this block' }),
  at: z
    .union([z.string(), z.number()], { error: 'must be a date, a date and time, or ms since 1970' })
    .optional()
    .meta({ description: 'As they were before this time. A bare date stands for the end of that day' }),
  tz: z
    .string({ error: 'must be the name of a time zone' })
    .optional()
    .meta({ description: 'The IANA zone of a time without an offset. UTC by default' }),
}

/** The addresses are checked one by one, so that a bad one does not spoil the others. */
const BalancesBody = bodyWith({ addresses: z.array(z.unknown(), { error: 'must be a list' }), ...MOMENT })

export const BATCH_ROUTES: Route[] = [
  {
    method: 'post',
    path: `${API_ROOT}/balances`,
    operation: {
      tag: 'Addresses',
      name: 'balances',
      summary: 'Many addresses, all as of one block',
      description: `It counts as one request for every ${SIZES.addresses.perRequest} addresses. A bad address gets a problem in its place.`,
      body: z.object({ addresses: z.array(z.string()).max(LIMITS.batchAddresses), ...MOMENT }).meta({
        example: { addresses: ['Anm+Zn753LusVaBilc6HCwcCm/zbLc4o2VnygVsW+BeY'] },
      }),
      answer: BalancesAnswer,
    },
    handle: (c, _input, explorer, { batches }) =>
      batches.serve(c, LIMITS.batchAddressesBytes, async (body) => {
        const { addresses, ...moment } = checked(BalancesBody, body)
        chargeFor(c, 'addresses', addresses.length)
        return uncachedReply(200, await explorer.answer((context) => balancesJson(context, addresses, moment)))
      }),
  },
  {
    method: 'post',
    path: `${API_ROOT}/transactions/batch`,
    operation: {
      tag: 'Transactions',
      name: 'submitBatch',
      summary: 'Offer many signed transfers',
      description:
        `Those that are accepted are on disk. It counts as one request for every ${SIZES.transfers.perRequest} transfers. ` +
        'A refused transfer gets a problem in its place, and the code `unavailable` means that it should be posted again.',
      body: z.array(SignedTransfer).max(LIMITS.batchTransfers),
      answer: BatchAnswer,
    },
    handle: (c, _input, explorer, { batches }) =>
      batches.serve(c, LIMITS.batchTransfersBytes, async (body) => {
        if (!Array.isArray(body)) throw new Problem('malformed', 'The body must be a list of signed transfers.')
        chargeFor(c, 'transfers', body.length)
        return jsonReply(200, await submitTransfers(explorer, body, c.env.job.client))
      }),
  },
]
