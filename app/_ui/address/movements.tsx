// The rows of an account's statement. A long statement comes in parts, one to a page.
import type { ReactNode } from 'react'
import type { AddressTransactionAnswer } from '../../../indexer/answers'
import type { ExplorerView } from '../../../indexer/explorer/view'
import type { StatementAnswer } from '../../../indexer/report-answers'
import { LIMITS } from '../../../node/protocol/limits'
import { occurrencePath, type Params } from '../site/links'
import { Account } from '../values/account'
import { localDateTime } from '../values/dates'
import { count, shortId, sourceOfCoinbase } from '../values/format'
import { UserText } from '../values/user-text'
import { truncated } from '../values/visible-text'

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

/** A longer payload is cut here. The CSV has all of it. */
const PAYLOAD_CHARACTERS = 140

function Party({ row, params }: { row: AddressTransactionAnswer; params: Params }): ReactNode {
  if (row.from === null) return sourceOfCoinbase(row)
  if (row.record) return 'Record'
  if (row.direction === 'self') return row.minting ? 'Minted' : `${count(row.amount)} to itself`
  return <Account account={row.direction === 'in' ? row.from : row.to} params={params} />
}

interface MovementProps {
  row: AddressTransactionAnswer
  before: number
  zone: string
  params: Params
}

function Movement({ row, before, zone, params }: MovementProps): ReactNode {
  // By the balance and not by the amount, so that the columns add up to the totals for a transfer to oneself too.
  const change = row.balanceAfter - before
  return (
    <tr>
      {row.timestamp !== null && <td className="s-date">{localDateTime(row.timestamp, zone)}</td>}
      <td className="s-block">{count(row.depth!)}</td>
      <td className="s-id mono">
        <a href={occurrencePath(row)}>{shortId(row.hash)}</a>
      </td>
      <td className="s-party">
        <Party row={row} params={params} />
      </td>
      <td className="s-text">{row.payload && <UserText text={truncated(row.payload, PAYLOAD_CHARACTERS)} />}</td>
      <td className="s-in number">{change > 0 && count(change)}</td>
      <td className="s-out number">{change < 0 && count(-change)}</td>
      <td className="s-balance number">{count(row.balanceAfter)}</td>
    </tr>
  )
}

interface MovementsProps {
  rows: AddressTransactionAnswer[]
  /** The balance before the first of these rows. */
  opening: number
  /** Whether these rows start and end the statement, which may come in several parts. */
  isFirst: boolean
  isLast: boolean
  totals: { received: string; sent: string }
  /** Null where blocks have no time. */
  zone: string | null
  /** The query of the links to accounts. */
  params: Params
}

export function Movements({ rows, opening, isFirst, isLast, totals, zone, params }: MovementsProps): ReactNode {
  const textColumns = zone ? 5 : 4
  return (
    <table className="movements">
      <thead>
        <tr>
          {zone && <th>Date</th>}
          <th>Block</th>
          <th>Transaction</th>
          <th>Counterparty</th>
          <th>Payload</th>
          <th className="number">Received</th>
          <th className="number">Sent</th>
          <th className="number">Balance</th>
        </tr>
      </thead>
      <tbody>
        <tr className="sum">
          <th scope="row" colSpan={textColumns + 2}>
            {isFirst ? 'Opening balance' : 'Brought forward'}
          </th>
          <td className="number">{count(opening)}</td>
        </tr>
        {rows.map((row, index) => (
          <Movement
            key={index}
            row={row}
            before={rows[index - 1]?.balanceAfter ?? opening}
            zone={zone ?? 'UTC'}
            params={params}
          />
        ))}
        {isLast && (
          <tr className="sum totals">
            <th scope="row" colSpan={textColumns}>
              {isFirst ? 'Totals' : 'Totals of all parts'}
            </th>
            <td className="s-in number">{count(totals.received)}</td>
            <td className="s-out number">{count(totals.sent)}</td>
            <td />
          </tr>
        )}
        <tr className="sum">
          <th scope="row" colSpan={textColumns + 2}>
            {isLast ? 'Closing balance' : 'Carried forward'}
          </th>
          <td className="number">{count(rows.at(-1)?.balanceAfter ?? opening)}</td>
        </tr>
      </tbody>
    </table>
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
