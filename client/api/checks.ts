// Whether an answer is the one to what was asked. A cache or a proxy can hand out another, with status 200.
import type { AddressAnswer, SubmitAnswer, TransactionAnswer } from '../../indexer/answers'
import type { BalancesAnswer, BatchAnswer } from '../../indexer/batch-answers'
import { hashTransaction } from '../../node/protocol/hash'
import { parseAccount, parseHash, unwrapId } from '../../node/protocol/ids'
import type { Hash, Transaction } from '../../node/protocol/types'

/** It may throw on an answer of another shape, which counts as false. */
export type Fits<Answer> = (answer: Answer) => boolean

export const isObject = (value: unknown): boolean => typeof value === 'object' && value !== null

export function listOf<Item>(fits: Fits<Item> = isObject): Fits<{ items: Item[] }> {
  return ({ items }) => items.every(fits)
}

export function isBlock(asked: string | number, hash: Hash | null, depth: number | null): boolean {
  const wanted = parseHash(String(asked))
  // The server also reads a depth such as `#1,234`.
  return wanted ? hash === wanted : depth === Number(unwrapId(String(asked)).normalize('NFKC').replace(/\D/g, ''))
}

export function hasHash(asked: string): Fits<{ hash: Hash }> {
  const wanted = parseHash(asked)
  return ({ hash }) => hash === wanted
}

export function isSigned(asked: string, transaction: object): boolean {
  return hashTransaction(transaction as Transaction) === parseHash(asked)
}

export function hasAddress(asked: string): Fits<Pick<AddressAnswer, 'address'>> {
  return ({ address }) => address === asked || address === parseAccount(asked)
}

export function involves(asked: string): Fits<TransactionAnswer> {
  const account = parseAccount(asked)
  return ({ from, to }) => from === account || to === account
}

export function isAtDepth(asked: number | undefined): Fits<{ depth: number }> {
  return ({ depth }) => asked === undefined || depth === Number(asked)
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
  return (answer) => isAtDepth(depth)(answer) && rowsFor(addresses, hasAddress)(answer)
}
