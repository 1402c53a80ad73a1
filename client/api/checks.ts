// Checks that an answer belongs to its request. A cache or a proxy can hand out another, with status 200.
import type { AddressAnswer, SubmitAnswer, TransactionAnswer } from '../../indexer/answers'
import type { BalancesAnswer, BatchAnswer } from '../../indexer/batch-answers'
import { hashBlock, hashTransaction } from '../../node/protocol/hash'
import { parseAccount, parseHash, unwrapId } from '../../node/protocol/ids'
import type { Block, Hash, Transaction } from '../../node/protocol/types'

/** It may throw on an answer of another shape, which counts as false. */
export type Fits<Answer> = (answer: Answer) => boolean

export const isObject = (value: unknown): boolean => typeof value === 'object' && value !== null

export function listOf<Item>(fits: Fits<Item> = isObject): Fits<{ items: Item[] }> {
  return ({ items }) => items.every(fits)
}

export function isBlock(asked: string | number): Fits<{ hash: Hash | null; depth: number | null }> {
  const wanted = parseHash(String(asked))
  // The server also reads a depth such as `#1,234`.
  const wantedDepth = Number(unwrapId(String(asked)).normalize('NFKC').replace(/\D/g, ''))
  return ({ hash, depth }) => (wanted ? hash === wanted : depth === wantedDepth)
}

export function isInBlock(asked: string | number): Fits<TransactionAnswer> {
  return ({ blockHash, depth }) => isBlock(asked)({ hash: blockHash, depth })
}

export function isRawBlock(asked: string | number): Fits<Block> {
  return (block) => isBlock(asked)({ hash: hashBlock(block), depth: block.header.depth })
}

export function hasHash(asked: string): Fits<{ hash: Hash }> {
  const wanted = parseHash(asked)
  return ({ hash }) => hash === wanted
}

export function isReceiptOf(asked: string): Fits<{ transaction: Transaction }> {
  return ({ transaction }) => hashTransaction(transaction) === parseHash(asked)
}

export function hasAddress(asked: string): Fits<Pick<AddressAnswer, 'address'>> {
  return ({ address }) => address === asked || address === parseAccount(asked)
}

export function involves(asked: string): Fits<TransactionAnswer> {
  const account = parseAccount(asked)
  return ({ from, to }) => from === account || to === account
}

export function pays({ to, payload = '' }: { to: string; payload?: string }): Fits<TransactionAnswer> {
  return (transfer) => transfer.to === parseAccount(to) && (transfer.hidden || transfer.payload === payload)
}

export function isListAt(asked: number | undefined): Fits<{ items: object[]; depth: number }> {
  return ({ items, depth }) => items.every(isObject) && (asked === undefined || depth === Number(asked))
}

export function acknowledges(transfer: Transaction): Fits<SubmitAnswer> {
  return ({ hash }) => hash === hashTransaction(transfer)
}

/** A batch has a row for each item, in their order. A row is the item's answer, or its problem. */
function rowsFor<Item, Row extends object>(
  asked: readonly Item[],
  fitsFor: (item: Item) => Fits<Row>,
): Fits<{ items: (Row | { code: string })[] }> {
  return ({ items }) =>
    items.length === asked.length && items.every((row, at) => 'code' in row || fitsFor(asked[at]!)(row))
}

export const acknowledgesAll = (transfers: readonly Transaction[]): Fits<BatchAnswer> =>
  rowsFor(transfers, acknowledges)

export function hasBalances(addresses: readonly string[], depth: number | undefined): Fits<BalancesAnswer> {
  return (answer) => isListAt(depth)(answer) && rowsFor(addresses, hasAddress)(answer)
}
