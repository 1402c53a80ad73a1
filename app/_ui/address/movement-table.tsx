// The rows of a statement, for the explorer's own and for one that a proof shows.
import type { ReactNode } from 'react'
import type { AddressTransactionAnswer } from '../../../indexer/answers'
import type { Currency } from '../../../node/support/amounts'
import { count, shortId } from '../values/format'
import { figure } from '../values/money'
import { Note } from '../values/user-text'

type Moved = Pick<AddressTransactionAnswer, 'hash' | 'depth' | 'timestamp' | 'payload' | 'balanceAfter'> & {
  hidden?: boolean
}

export interface MovementTableProps<Row> {
  rows: Row[]
  /** The balance before the first of these rows. */
  opening: number
  /** Whether these rows start and end the statement, which may come in several parts. */
  isFirst: boolean
  isLast: boolean
  totals: { received: string; sent: string }
  /** Null where blocks have no time. */
  dateOf: ((at: number) => string) | null
  /** If that is not the page's. */
  currency?: Currency
  party(row: Row): ReactNode
  pathOf(row: Row): string | undefined
}

export function MovementTable<Row extends Moved>(props: MovementTableProps<Row>): ReactNode {
  const { rows, opening, isFirst, isLast, totals, dateOf, party, pathOf, currency } = props
  const textColumns = dateOf ? 5 : 4
  return (
    <table className="movements">
      <thead>
        <tr>
          {dateOf && <th>Date</th>}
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
          <td className="number">{figure(opening, currency)}</td>
        </tr>
        {rows.map((row, index) => {
          // By the balance and not by the amount, so that the columns add up for a transfer to oneself too.
          const change = row.balanceAfter - (rows[index - 1]?.balanceAfter ?? opening)
          return (
            <tr key={index}>
              {dateOf && <td className="s-date">{dateOf(row.timestamp!)}</td>}
              <td className="s-block">{count(row.depth!)}</td>
              <td className="s-id mono">
                <a href={pathOf(row)}>{shortId(row.hash)}</a>
              </td>
              <td className="s-party">{party(row)}</td>
              <td className="s-text">
                <Note {...row} />
              </td>
              <td className="s-in number">{change > 0 && figure(change, currency)}</td>
              <td className="s-out number">{change < 0 && figure(-change, currency)}</td>
              <td className="s-balance number">{figure(row.balanceAfter, currency)}</td>
            </tr>
          )
        })}
        {isLast && (
          <tr className="sum totals">
            <th scope="row" colSpan={textColumns}>
              {isFirst ? 'Totals' : 'Totals of all parts'}
            </th>
            <td className="s-in number">{figure(totals.received, currency)}</td>
            <td className="s-out number">{figure(totals.sent, currency)}</td>
            <td />
          </tr>
        )}
        <tr className="sum">
          <th scope="row" colSpan={textColumns + 2}>
            {isLast ? 'Closing balance' : 'Carried forward'}
          </th>
          <td className="number">{figure(rows.at(-1)?.balanceAfter ?? opening, currency)}</td>
        </tr>
      </tbody>
    </table>
  )
}
