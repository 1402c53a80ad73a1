import type { AddressTransactionAnswer } from '../../../indexer/answers'
import type { ExplorerView } from '../../../indexer/explorer/view'
import type { StatementAnswer } from '../../../indexer/report-answers'
import { LIMITS } from '../../../node/protocol/limits'

/** The movements that one page of a statement holds. */
export interface StatementPart {
  rows: AddressTransactionAnswer[]
  /** How many movements come before these, and the balance after those. */
  offset: number
  opening: number
}

/** `part` counts from 1. One past the end has no rows. */
export async function readPart(view: ExplorerView, statement: StatementAnswer, part: number): Promise<StatementPart> {
  const { address, fromDepth, toDepth, transactionCount } = statement
  const offset = Math.min((part - 1) * LIMITS.statementRows, transactionCount)
  const end = Math.min(offset + LIMITS.statementRows, transactionCount)
  if (offset === end) return { rows: [], offset, opening: statement.closing }

  const read = async (limit: number, page: number): Promise<AddressTransactionAnswer[]> =>
    (await view.addressTransactions(address, { fromDepth: fromDepth!, toDepth: toDepth!, order: 'asc', limit, page }))
      .items
  const rows: AddressTransactionAnswer[] = []
  // A part is a whole number of the list's pages.
  for (let at = offset; at < end; at += LIMITS.pageSize)
    rows.push(...(await read(LIMITS.pageSize, at / LIMITS.pageSize + 1)))
  return { rows, offset, opening: offset === 0 ? statement.opening : (await read(1, offset))[0]!.balanceAfter }
}
