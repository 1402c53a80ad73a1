import { pathInLevels } from '../../../node/protocol/merkle'
import type { Hash } from '../../../node/protocol/types'
import { listOf, ProofAnswer, TransactionAnswer, TransactionDetailAnswer, type List } from '../../answers'
import type { Paging, Place, TransactionFilter } from '../../parameters'
import { nullIfUnavailable, Problem } from '../../problem'
import { blockAt } from '../../queries/blocks'
import { transactionsPage } from '../../queries/filtered-lists'
import { densePage, type Span } from '../../queries/paging'
import { noSuchDepth, wholeArgument } from '../../queries/range'
import type { Snapshot } from '../../queries/snapshot'
import { withReplacedIn } from '../../queries/transaction-row'
import {
  firstOccurrence,
  idWithin,
  occurrencesIn,
  orphanedOccurrence,
  transactionDetail,
} from '../../queries/transactions'
import { filteredListOf, type FilteredList } from '../../report-answers'
import type { ReadContext } from '../read-context'
import { accountArgument, findParty, found, hashArgument } from './arguments'
import { blockToProve } from './blocks'
import { ANY_OBJECT, endpoint, fromIndex, tagged } from './endpoint'
import { ADDRESS, HASH, PAGING, PLACE, TRANSACTION_FILTER } from './inputs'

async function transactions(
  snapshot: Snapshot,
  query: Paging & TransactionFilter = {},
): Promise<FilteredList<TransactionAnswer>> {
  const [from, to] = [await findParty(snapshot, query.from), await findParty(snapshot, query.to)]
  return transactionsPage(snapshot, { ...query, from, to })
}

async function pending(
  context: ReadContext,
  { address: text, ...paging }: Paging & { address?: string } = {},
): Promise<List<TransactionAnswer>> {
  const address = text === undefined ? text : await context.query(({ network }) => accountArgument(network, text))
  const page = await context.askNode('pending', { ...paging, address })
  return { ...page, items: await context.query((snapshot) => withReplacedIn(snapshot, page.items)) }
}

async function occurrenceAt(
  snapshot: Snapshot,
  hash: Hash,
  { depth, position }: Place,
): Promise<TransactionDetailAnswer> {
  if (depth === undefined) throw new Problem('malformed', 'A position needs a depth.')
  wholeArgument('depth', depth)
  wholeArgument('position', position)
  const { low, high } = found(await blockAt(snapshot, depth), () => noSuchDepth(snapshot, depth)).transactions
  const span = position === undefined ? { low, high } : { low: low + position, high: Math.min(high, low + position) }
  const id = found(await idWithin(snapshot, hash, span), () => `${hash} is not at that place in block ${depth}.`)
  return (await transactionDetail(snapshot, id))!
}

export async function transaction(
  context: ReadContext,
  text: string,
  place: Place = {},
): Promise<TransactionDetailAnswer> {
  const hash = hashArgument(text)
  if (place.depth !== undefined || place.position !== undefined)
    return context.query((snapshot) => occurrenceAt(snapshot, hash, place))
  const confirmed = await context.query((snapshot) => firstOccurrence(snapshot, hash))
  if (confirmed) return confirmed
  const orphaned = await context.query((snapshot) => orphanedOccurrence(snapshot, hash))
  const pooled = await context.askNode('unconfirmed', { hash }).catch(orphaned ? nullIfUnavailable : undefined)
  if (pooled && (pooled.status === 'pending' || !orphaned))
    return { ...pooled, replacedIn: orphaned?.replacedIn ?? [], balances: [] }
  return found(orphaned, () => `No transaction has the hash ${hash}.`)
}

/** The transaction's JSON as it was signed. */
async function rawTransaction(context: ReadContext, text: string): Promise<string> {
  const stored = await context.askNode('rawTransaction', { hash: hashArgument(text) })
  if (stored !== null) return stored
  // The store lists no transaction of a block that was never canonical.
  const { blockHash, position } = await transaction(context, text)
  return JSON.stringify((await blockToProve(context, blockHash!, position!)).transactions[position!])
}

async function occurrences(context: ReadContext, text: string, paging: Paging = {}): Promise<List<TransactionAnswer>> {
  const { hash, occurrences: count } = await transaction(context, text)
  const load = (span: Span): Promise<TransactionAnswer[]> =>
    context.query((snapshot) => occurrencesIn(snapshot, hash, span))
  return densePage({ kind: 'occurrence', low: 1, high: count, order: 'ascending', load }, paging)
}

async function proof(context: ReadContext, text: string, place: Place = {}): Promise<ProofAnswer> {
  const { hash, status, blockHash, position } = await transaction(context, text, place)
  if (status !== 'confirmed')
    throw new Problem('not-found', `The transaction ${hash} is ${status}, so it has no proof.`)
  const rules = await context.query(({ network }) => network.rules)
  const { header, signature = null, transactions: all, levels } = await blockToProve(context, blockHash!, position!)
  const prove = (at: number): Pick<ProofAnswer, 'transaction' | 'path'> => ({
    transaction: { ...all[at] },
    path: pathInLevels(rules, levels, at),
  })
  return {
    header: { ...header },
    position: position!,
    count: all.length,
    ...prove(position!),
    blockHash: blockHash!,
    blockSignature: signature,
    coinbase: header.depth === 0 ? null : prove(0),
  }
}

const Transactions = listOf(TransactionAnswer)

export const TRANSACTION_ENDPOINTS = tagged('Transactions', {
  transactions: endpoint(fromIndex(transactions), {
    path: '/transactions',
    summary: 'Confirmed transactions, newest first',
    query: PAGING.extend(TRANSACTION_FILTER.shape),
    answer: filteredListOf(TransactionAnswer),
  }),
  pending: endpoint(pending, {
    path: '/pending',
    summary: 'Transfers in the pool, newest first',
    query: PAGING.extend({ address: ADDRESS.schema.optional() }),
    answer: Transactions,
  }),
  transaction: endpoint(transaction, {
    path: '/transactions/:id',
    summary: 'One transaction and its status',
    id: HASH,
    query: PLACE,
    answer: TransactionDetailAnswer,
    isLookup: true,
  }),
  rawTransaction: endpoint(rawTransaction, {
    path: '/transactions/:id/raw',
    summary: 'A transaction as it was signed',
    id: HASH,
    answer: ANY_OBJECT,
  }),
  occurrences: endpoint(occurrences, {
    path: '/transactions/:id/occurrences',
    summary: 'Each place of a hash on the canonical chain, oldest first',
    id: HASH,
    query: PAGING,
    answer: Transactions,
  }),
  proof: endpoint(proof, {
    path: '/transactions/:id/proof',
    summary: 'The Merkle proof of a confirmed transaction',
    id: HASH,
    query: PLACE,
    answer: ProofAnswer,
  }),
})
