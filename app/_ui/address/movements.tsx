// The rows of an account's statement. A long statement comes in parts, one to a page.
import type { ReactNode } from 'react'
import type { AddressTransactionAnswer } from '../../../indexer/answers'
import type { ExplorerView } from '../../../indexer/explorer/view'
import type { StatementAnswer } from '../../../indexer/report-answers'
import { LIMITS } from '../../../node/protocol/limits'
import { occurrencePath, type Params } from '../site/links'
import { Account } from '../values/account'
import { localDateTime } from '../values/dates'
import { sourceOfCoinbase } from '../values/format'
import { figure } from '../values/money'
import { MovementTable, type MovementTableProps } from './movement-table'

/** The movements that one page of a statement holds. */
export interface StatementPart {
  rows: AddressTransactionAnswer[]
  /** How many movements come before these, and the balance after those. */
  offset: number
  opening: number
}

/** `part` counts from 1. One past the end has no rows. */
export async function readPart(
  view: ExplorerView,
  statement: StatementAnswer,
  part: number,
  empty: boolean,
): Promise<StatementPart> {
  const { address, fromDepth, toDepth } = statement
  const transactionCount = statement.transactionCount - (empty ? 0 : statement.emptyCount)
  const offset = Math.min((part - 1) * LIMITS.statementRows, transactionCount)
  const end = Math.min(offset + LIMITS.statementRows, transactionCount)
  if (offset === end) return { rows: [], offset, opening: statement.closing }

  const read = async (limit: number, page: number): Promise<AddressTransactionAnswer[]> =>
    (
      await view.addressTransactions(address, {
        fromDepth: fromDepth!,
        toDepth: toDepth!,
        order: 'asc',
        empty,
        limit,
        page,
      })
    ).items
  const rows: AddressTransactionAnswer[] = []
  // A part is a whole number of the list's pages.
  for (let at = offset; at < end; at += LIMITS.pageSize)
    rows.push(...(await read(LIMITS.pageSize, at / LIMITS.pageSize + 1)))
  return { rows, offset, opening: offset === 0 ? statement.opening : (await read(1, offset))[0]!.balanceAfter }
}

function Party({ row, params }: { row: AddressTransactionAnswer; params: Params }): ReactNode {
  if (row.from === null) return sourceOfCoinbase(row)
  if (row.record) return 'Record'
  if (row.direction === 'self') return row.minting ? 'Minted' : `${figure(row.amount)} to itself`
  return <Account account={row.direction === 'in' ? row.from : row.to} params={params} />
}

type MovementsProps = Omit<MovementTableProps<AddressTransactionAnswer>, 'party' | 'pathOf' | 'dateOf'> & {
  /** Null where blocks have no time. */
  zone: string | null
  /** The query of the links to accounts. */
  params: Params
}

export function Movements({ zone, params, ...table }: MovementsProps): ReactNode {
  return (
    <MovementTable<AddressTransactionAnswer>
      {...table}
      dateOf={zone === null ? null : (at): string => localDateTime(at, zone)}
      party={(row) => <Party row={row} params={params} />}
      pathOf={occurrencePath}
    />
  )
}

/** Paper has no links, so it lists in full the addresses that its rows shorten. */
export function WholeAddresses({ rows }: { rows: AddressTransactionAnswer[] }): ReactNode {
  const accounts = new Set(
    rows.flatMap(({ direction, from, to }) => ({ in: from ?? [], out: to, self: [] })[direction]),
  )
  if (accounts.size === 0) return null
  return (
    <div className="print-only whole-addresses">
      <h3>Counterparties in full</h3>
      <ul>
        {[...accounts].sort().map((account) => (
          <li key={account}>
            <Account account={account} full />
          </li>
        ))}
      </ul>
    </div>
  )
}
