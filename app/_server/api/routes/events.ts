import { z } from 'zod'
import type { Explorer } from '../../../../indexer/explorer/explorer'
import { accountArgument } from '../../../../indexer/explorer/endpoints/arguments'
import { ADDRESS, BLOCK_ID } from '../../../../indexer/explorer/endpoints/inputs'
import { Problem } from '../../../../indexer/problem'
import { parseHash } from '../../../../node/protocol/ids'
import { LIMITS } from '../../../../node/protocol/limits'
import { quote } from '../../../../node/support/text'
import type { BlockRef } from '../../../../node/protocol/types'
import { EventFilter } from '../../events/event-frames'
import { isLost } from '../../events/event-hub'
import { COMMON_HEADERS } from '../../reply'
import { API_ROOT, route, type Operation } from '../define-route'

const HEADERS = {
  ...COMMON_HEADERS,
  'content-type': 'text/event-stream; charset=utf-8',
  'cache-control': 'no-store, no-transform',
  'x-accel-buffering': 'no',
}

const POOL_DETAILS = { true: 'each', summary: 'summary', false: 'none' } as const

const OPERATION: Operation = {
  tag: 'Network',
  name: 'events',
  summary: 'Server-sent events',
  type: 'text/event-stream',
  description:
    '`block` (a Block), `reorg` (`{ forkDepth, removed }`, lowest first), `pending` and `dropped` (a Transaction). With `Last-Event-ID`, no `block` or ' +
    '`reorg` is missed or repeated. With `address`, only blocks that name one of those addresses are sent, each with the `transactions` that do. ' +
    '`tip` (`{ depth, hash }`) opens the stream, and stands for each block that the filter leaves out. ' +
    '`final` (`{ depth, hash }`) says that this block and all below it are final: it never comes before that block, and comes again after a resume. ' +
    '`warnings` (a list of Warning) comes when a warning comes or goes. ' +
    '`pool` (`{ pending, dropped, about }`) counts the events that it stands for, and lists the first 8 characters of their hashes and addresses, or null for too many.',
}

const QUERY = z.object({
  address: z
    .array(ADDRESS.schema)
    .max(LIMITS.eventAddresses, {
      error: `may be given ${LIMITS.eventAddresses} times. To watch more, ask for transactions=all and filter them`,
    })
    .optional()
    .meta({ description: 'Only what names one of these addresses. It may be repeated' }),
  transactions: z
    .enum(['all'], { error: 'must be "all"' })
    .optional()
    .meta({ description: 'Every block comes with all its `transactions`. `address` then filters the pool alone' }),
  pending: z.enum(['true', 'false', 'summary'], { error: 'must be "true", "false" or "summary"' }).optional().meta({
    description: '`false` leaves out the `pending` and `dropped` events. `summary` puts `pool` events in their place',
  }),
  after: BLOCK_ID.schema.optional().meta({
    description: 'Start after this depth or block hash, instead of now',
    example: undefined,
  }),
})

async function resumeFrom(explorer: Explorer, id: string): Promise<BlockRef> {
  const [, depth, digits = ''] = /^(\d{1,15})\.(.+)$/.exec(id) ?? []
  const hash = parseHash(digits)
  if (!hash) throw new Problem('malformed', `${quote(id)} is not the id of an event.`)
  const seen = { depth: Number(depth), hash }
  if (!(await isLost(explorer, seen))) return seen
  throw new Problem('cursor-expired', 'This server has never had the block of that event. Start again with `after`.')
}

export const EVENTS_ROUTE = route({
  path: `${API_ROOT}/events`,
  query: QUERY,
  operation: OPERATION,
  async handle(c, { query }, explorer, { hub, unread }) {
    const { job, connection, cors } = c.env
    job.hold('clientStreams')
    const lastId = c.req.header('last-event-id')
    const { network, start } = await explorer.read(async (view) => {
      const { network, index } = await view.status()
      return { network, start: query.after && !lastId ? await view.block(query.after) : index }
    })
    const addresses = (query.address ?? []).map((text) => accountArgument(network, text))
    const filter = new EventFilter(addresses, query.transactions === 'all', POOL_DETAILS[query.pending ?? 'true'])
    const seen = lastId ? await resumeFrom(explorer, lastId) : start
    hub.checkRoom()
    // Nobody would ever read or cancel the stream of a HEAD request.
    if (c.req.method === 'HEAD' || job.hasLeft) return { status: 200, headers: HEADERS, body: null }
    const response = connection.openStream({ ...HEADERS, ...cors })
    // The hub has a limit of its own for what streams leave unread.
    unread.forget(connection.socket)
    hub.add(job, connection, filter, seen)
    return response
  },
})
