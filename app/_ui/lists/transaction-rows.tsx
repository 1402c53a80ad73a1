'use client'
// A server component's elements are written into the page as data and read back, which costs more than making their
// HTML. So a list is a client component, and gets only its values.
import type { ReactNode } from 'react'
import type { TransactionAnswer } from '../../../indexer/answers'
import { count } from '../values/format'
import { blockPath, transactionPath, withParams, type Params } from '../site/links'
import { AccountView, Id } from '../values/id-view'
import { Tag } from '../site/parts'
import { BackAfterFork } from './replaced-mark'
import { ListTime, ListTimeHeading } from '../values/time'

export interface ListedTransaction {
  /** Tells the occurrences of one hash apart. */
  key: string
  hash: string
  /** The query that selects this occurrence, if there are others. */
  place?: Params
  from?: string
  fromName?: string | null
  /** Stands in place of a sender. */
  source?: string
  to: string
  toName: string | null | undefined
  amount: number
  blockHash?: string
  depth?: number
  time?: number
  /** Left out once it is confirmed. */
  status?: TransactionAnswer['status']
  /** The replaced block that had held it. */
  orphan?: string
  record?: true
  minting?: true
  payload?: ReactNode
  balance?: number
}

function Amount({ row, owner }: { row: ListedTransaction; owner?: string }): ReactNode {
  if (row.record) return <Tag>Record</Tag>
  const amount = count(row.amount)
  const mark = row.from === row.to && (row.minting ? <Tag tone="warn">Mint</Tag> : <Tag>Self</Tag>)
  if (owner === undefined || (row.from === row.to && !row.minting))
    return (
      <>
        {mark} {amount}
      </>
    )
  if (row.to !== owner) return `−${amount}`
  return (
    <>
      {mark} <span className={row.status ? undefined : 'gain'}>+{amount}</span>
    </>
  )
}

interface RowProps {
  row: ListedTransaction
  owner?: string
  columns: { block: boolean; age: boolean; balance: boolean }
}

function TransactionRow({ row, owner, columns }: RowProps): ReactNode {
  const path = transactionPath(row.hash)
  return (
    <tr>
      <td className="c-id">
        <Id id={row.hash} path={row.place ? withParams(path, row.place) : path} />
        {row.orphan && <BackAfterFork orphan={row.orphan} />}
      </td>
      {columns.block && (
        <td className="c-block">
          {row.blockHash && <a href={blockPath(row.blockHash)}>{count(row.depth!)}</a>}
          {row.status === 'pending' && <Tag tone="warn">Pending</Tag>}
        </td>
      )}
      {columns.age && <td className="c-age">{row.time !== undefined && <ListTime at={row.time} />}</td>}
      <td className="c-from">
        {row.from === undefined ? (
          <span className="source icon-spark">{row.source}</span>
        ) : (
          <AccountView account={row.from} name={row.fromName} plain={row.from === owner} />
        )}
      </td>
      <td className="c-to">
        {row.record ? (
          <span className="source icon-record">Stored data</span>
        ) : (
          <AccountView account={row.to} name={row.toName} plain={row.to === owner} />
        )}
      </td>
      <td className="c-text">{row.payload}</td>
      <td className="c-amount number">
        <Amount row={row} owner={owner} />
      </td>
      {columns.balance && <td className="c-balance number">{row.balance !== undefined && count(row.balance)}</td>}
    </tr>
  )
}

export function TransactionRows({ rows, owner }: { rows: ListedTransaction[]; owner?: string }): ReactNode {
  const columns = {
    block: owner !== undefined || rows.some((row) => row.depth !== undefined),
    balance: rows.some((row) => row.balance !== undefined),
    age: rows.some((row) => row.time !== undefined),
  }
  return (
    <table className="transactions">
      <thead>
        <tr>
          <th>Transaction</th>
          {columns.block && <th className="c-block">Block</th>}
          {columns.age && (
            <th>
              <ListTimeHeading />
            </th>
          )}
          <th>From</th>
          <th className="c-to">To</th>
          <th>Payload</th>
          <th className="number">Amount</th>
          {columns.balance && <th className="number">Balance</th>}
        </tr>
      </thead>
      <tbody>
        {rows.map((row) => (
          <TransactionRow key={`${row.hash} ${row.key}`} row={row} owner={owner} columns={columns} />
        ))}
      </tbody>
    </table>
  )
}
