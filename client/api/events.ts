// Client.events(): the event stream, followed across lost connections.
import { createParser, type EventSourceMessage } from 'eventsource-parser'
import { capabilitiesOf } from '../../node/consensus/capabilities'
import { accountUrlId, isAddress, parseAccount } from '../../node/protocol/ids'
import { LIMITS } from '../../node/protocol/limits'
import type { Address } from '../../node/protocol/types'
import { pause } from '../../node/support/pause'
import { quote } from '../../node/support/text'
import { streamBody } from './stream'
import { withQuery, type Transport } from './transport'
import { ApiError, type BlockWithTransactions, type ChainEvent, type EventOptions } from './types'

/** The server has a heartbeat every 15 seconds. */
const SILENCE_MS = 40_000
const RETRY_MS = { first: 250, last: 4000 }

type Event = ChainEvent<BlockWithTransactions>

/** What to ask the server for, and the filtering that is left to do here. */
interface Plan {
  target: string
  narrow(event: Event): Event | null
}

function planFor({ addresses, transactions, pending, after }: EventOptions): Plan {
  const watched = new Set(addresses?.map(parseAccount))
  const query = { transactions, pending, after }
  // To the server, no address means every address.
  if (!addresses || (watched.size > 0 && watched.size <= LIMITS.eventAddresses))
    return {
      target: withQuery('/events', { ...query, address: [...watched].map(accountUrlId) }),
      narrow: (event) => event,
    }

  const isWatched = ({ from, to }: { from: Address | null; to: Address }): boolean =>
    watched.has(to) || (from !== null && watched.has(from))
  return {
    target: withQuery('/events', { ...query, transactions: 'all' }),
    narrow(event): Event | null {
      if (event.event === 'pending' || event.event === 'dropped') return isWatched(event.data) ? event : null
      if (event.event !== 'block' || transactions === 'all') return event
      const { id, data } = event
      const picked = data.transactions.filter(isWatched)
      if (picked.length > 0) return { ...event, data: { ...data, transactions: picked } }
      return { event: 'tip', id, data: { depth: data.depth, hash: data.hash } }
    },
  }
}

/** Refuses what would silently lose transactions: an address that can never match, or an explorer that is too old. */
async function checkFilter(transport: Transport, { addresses, transactions }: EventOptions): Promise<void> {
  if (!addresses && !transactions) return
  const { network } = await transport.status()
  const bad = addresses?.find((text) => !isAddress(parseAccount(text)))
  if (bad !== undefined && !capabilitiesOf(network).hasTextAccounts)
    throw new ApiError(400, 'malformed', `${quote(bad)} is not an address.`)
}

async function* connect(
  transport: Transport,
  target: string,
  lastId: string,
  { signal }: EventOptions,
): AsyncGenerator<EventSourceMessage> {
  const messages: EventSourceMessage[] = []
  const parser = createParser({ onEvent: (message) => messages.push(message) })
  const decoder = new TextDecoder()
  const headers: Record<string, string> = lastId ? { 'last-event-id': lastId } : {}
  const request = { target, type: 'text/event-stream', silenceMs: SILENCE_MS, headers, signal }
  for await (const bytes of streamBody(transport, request)) {
    parser.feed(decoder.decode(bytes, { stream: true }))
    yield* messages.splice(0)
  }
  throw transport.unreachable(new Error('the stream ended'))
}

function isTransient(error: unknown): error is ApiError {
  return error instanceof ApiError && ([0, 408, 429].includes(error.status) || error.status >= 500)
}

export async function* followEvents(transport: Transport, options: EventOptions): AsyncGenerator<Event> {
  const { signal, onRetry } = options
  const { target, narrow } = planFor(options)
  let id = options.lastEventId ?? ''
  let finalDepth = -1
  let retryMs = RETRY_MS.first

  while (!signal?.aborted) {
    try {
      await checkFilter(transport, options)
      if (signal?.aborted) return
      for await (const message of connect(transport, target, id, options)) {
        if (signal?.aborted) return
        retryMs = RETRY_MS.first
        id = message.id ?? id
        const event = narrow({ event: message.event, id, data: JSON.parse(message.data) } as Event)
        // Each connection repeats the final block, and a replica that lags can name an earlier one.
        if (!event || (event.event === 'final' && event.data.depth <= finalDepth)) continue
        if (event.event === 'final') finalDepth = event.data.depth
        yield event
      }
    } catch (error) {
      if (signal?.aborted) return
      if (!isTransient(error)) throw error
      onRetry?.(error)
      // The random part keeps a restarted server's clients from all coming back at once.
      await pause(Math.max(error.retryAfterMs ?? 0, retryMs * (0.5 + Math.random())), signal)
      retryMs = Math.min(retryMs * 2, RETRY_MS.last)
    }
  }
}
