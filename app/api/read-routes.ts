import { z } from 'zod'
import * as Answer from '../../indexer/answers'
import { listOf } from '../../indexer/answers'
import type { Explorer } from '../../indexer/explorer/explorer'
import type { ExplorerView } from '../../indexer/explorer/view'
import { parseHash } from '../../node/protocol/ids'
import { LIMITS } from '../../node/protocol/limits'
import type { Api } from './context'
import { ADDRESS, BLOCK_ID, HISTORY_FILTER, PAGING, PLACE, TRANSACTION_ID, whole } from './inputs'
import { IMMUTABLE, JSON_TYPE, readReply, REVALIDATE, send } from './reply'
import { addRoute, type Input, type Route } from './add-route'

const Signed = z.record(z.string(), z.unknown())
const Transactions = listOf(Answer.TransactionAnswer)

/** Every route that answers with JSON from one state of the index. */
export function addReadRoutes(api: Api, explorer: Explorer): void {
  /** `ask` gives the answer, or its JSON. */
  function get<Query extends z.ZodObject>(
    route: Route<Query> & { isImmutable?: (id: string) => boolean },
    ask: (view: ExplorerView, input: Input<Query>) => Promise<object | string>,
  ): void {
    addRoute(api, route, async (input, c) => {
      const answer = await explorer.read((view) => ask(view, input))
      const body = typeof answer === 'string' ? answer : JSON.stringify(answer)
      const reply = readReply(body, JSON_TYPE, route.isImmutable?.(input.id) ? IMMUTABLE : REVALIDATE)
      c.env.remember?.(reply)
      return send(c, reply)
    })
  }

  let tag = 'Network'
  get(
    {
      tag,
      name: 'status',
      path: '/status',
      summary: 'The network, the tips and the totals',
      answer: Answer.StatusAnswer,
    },
    (view) => view.status(),
  )
  get(
    {
      tag,
      name: 'search',
      path: '/search',
      summary: 'Find blocks, transactions and addresses',
      description:
        'By depth, id, the first 6 or more characters of an id, a link, `address:nonce`, or text inside a payload. `payload:TEXT` searches payloads alone.',
      query: PAGING.extend({
        q: z
          .string({ error: 'is needed' })
          .meta({ description: `At most ${LIMITS.searchCharacters} characters`, example: '1' }),
      }),
      answer: Answer.SearchAnswer,
    },
    (view, { query }) => view.search(query.q, query),
  )
  get(
    {
      tag,
      name: 'producers',
      path: '/producers',
      summary: 'Blocks and missed slots of each producer',
      query: PAGING,
      answer: listOf(Answer.ProducerAnswer),
    },
    (view, { query }) => view.producers(query),
  )
  get(
    {
      tag,
      name: 'peers',
      path: '/peers',
      summary: "The node's connections",
      query: PAGING,
      answer: listOf(Answer.PeerAnswer),
    },
    (view, { query }) => view.peers(query),
  )
  get(
    {
      tag,
      name: 'forks',
      path: '/forks',
      summary: 'Past branch switches, newest first',
      query: PAGING,
      answer: listOf(Answer.ForkAnswer),
    },
    (view, { query }) => view.forks(query),
  )
  get(
    {
      tag,
      name: 'stats',
      path: '/stats',
      summary: 'Series for charts',
      query: z.object({ blocks: whole('Over this many last blocks. By default, the whole chain', 1) }),
      answer: Answer.StatsAnswer,
    },
    (view, { query }) => view.stats(query.blocks),
  )

  tag = 'Blocks'
  const block = { tag, id: BLOCK_ID }
  get(
    {
      tag,
      name: 'blocks',
      path: '/blocks',
      summary: 'Canonical blocks, newest first',
      query: PAGING,
      answer: listOf(Answer.BlockAnswer),
    },
    (view, { query }) => view.blocks(query),
  )
  get(
    {
      ...block,
      name: 'block',
      path: '/blocks/{hashOrDepth}',
      summary: 'One block, canonical or not',
      answer: Answer.BlockAnswer,
    },
    (view, { id }) => view.block(id),
  )
  get(
    {
      ...block,
      name: 'blockTransactions',
      path: '/blocks/{hashOrDepth}/transactions',
      summary: "A block's transactions, in order",
      query: PAGING,
      answer: Transactions,
    },
    (view, { id, query }) => view.blockTransactions(id, query),
  )
  get(
    {
      ...block,
      name: 'rawBlock',
      path: '/blocks/{hashOrDepth}/raw',
      summary: 'A block as it was signed',
      answer: Signed,
      isImmutable: (id) => parseHash(id) !== null,
    },
    (view, { id }) => view.rawBlock(id),
  )

  tag = 'Transactions'
  const transaction = { tag, id: TRANSACTION_ID }
  get(
    {
      tag,
      name: 'transactions',
      path: '/transactions',
      summary: 'Confirmed transactions, newest first',
      query: PAGING,
      answer: Transactions,
    },
    (view, { query }) => view.transactions(query),
  )
  get(
    {
      tag,
      name: 'pending',
      path: '/pending',
      summary: 'Transfers in the pool, newest first',
      query: PAGING.extend({ address: ADDRESS.optional() }),
      answer: Transactions,
    },
    (view, { query }) => view.pending(query),
  )
  get(
    {
      ...transaction,
      name: 'transaction',
      path: '/transactions/{hash}',
      summary: 'One transaction and its status',
      query: PLACE,
      answer: Answer.TransactionDetailAnswer,
    },
    (view, { id, query }) => view.transaction(id, query),
  )
  get(
    {
      ...transaction,
      name: 'rawTransaction',
      path: '/transactions/{hash}/raw',
      summary: 'A transaction as it was signed',
      answer: Signed,
    },
    (view, { id }) => view.rawTransaction(id),
  )
  get(
    {
      ...transaction,
      name: 'occurrences',
      path: '/transactions/{hash}/occurrences',
      summary: 'Each place of a hash on the canonical chain, oldest first',
      query: PAGING,
      answer: Transactions,
    },
    (view, { id, query }) => view.occurrences(id, query),
  )
  get(
    {
      ...transaction,
      name: 'proof',
      path: '/transactions/{hash}/proof',
      summary: 'The Merkle proof of a confirmed transaction',
      query: PLACE,
      answer: Answer.ProofAnswer,
    },
    (view, { id, query }) => view.proof(id, query),
  )

  tag = 'Addresses'
  const address = { tag, id: ADDRESS }
  get(
    {
      tag,
      name: 'addresses',
      path: '/addresses',
      summary: 'Accounts, richest first',
      query: PAGING,
      answer: listOf(Answer.AddressAnswer),
    },
    (view, { query }) => view.addresses(query),
  )
  get(
    {
      ...address,
      name: 'address',
      path: '/addresses/{address}',
      summary: 'Balance, nonce and totals',
      query: z.object({ depth: whole('As it was after this block') }),
      answer: Answer.AddressAnswer,
    },
    (view, { id, query }) => view.address(id, query.depth),
  )
  get(
    {
      ...address,
      name: 'addressTransactions',
      path: '/addresses/{address}/transactions',
      summary: 'History with the running balance, newest first',
      query: PAGING.extend(HISTORY_FILTER.shape),
      answer: listOf(Answer.AddressTransactionAnswer),
    },
    (view, { id, query }) => view.addressTransactions(id, query),
  )
  get(
    {
      ...address,
      name: 'balanceHistory',
      path: '/addresses/{address}/balances',
      summary: 'Points for a balance chart, oldest first',
      answer: z.array(Answer.BalancePointAnswer),
    },
    (view, { id }) => view.balanceHistory(id),
  )
}
