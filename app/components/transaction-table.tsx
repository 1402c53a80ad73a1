import type { ReactNode } from 'react'
import type { AddressTransactionAnswer, TransactionAnswer } from '../../indexer/answers'
import { count } from '../lib/format'
import { blockPath, occurrencePath } from '../lib/links'
import { Account, Id } from './id'
import { Tag } from './parts'
import { ReplacedMark } from './replaced-mark'
import { ListTime, ListTimeHeading } from './time'
import { UserText } from './user-text'

type Row = TransactionAnswer | AddressTransactionAnswer

/** More than fits in any cell. */
const PREVIEW = /^[^]{0,120}/u

export function sourceOfCoinbase({ depth }: TransactionAnswer): string {
  return depth === 0 ? 'Starting balance' : 'Block reward'
}

function Amount({ row, owner }: { row: Row; owner?: string }): ReactNode {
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
      {mark} <span className={row.status === 'confirmed' ? 'gain' : undefined}>+{amount}</span>
    </>
  )
}

interface Columns {
  block: boolean
  age: boolean
  balance: boolean
}

function TransactionRow({ row, owner, columns }: { row: Row; owner?: string; columns: Columns }): ReactNode {
  const time = row.timestamp ?? row.seenAt
  return (
    <tr>
      <td className="c-id">
        <Id id={row.hash} path={occurrencePath(row)} />
        <ReplacedMark transaction={row} />
      </td>
      {columns.block && (
        <td className="c-block">
          {row.blockHash && row.depth !== null && <a href={blockPath(row.blockHash)}>{count(row.depth)}</a>}
          {row.status === 'pending' && <Tag tone="warn">Pending</Tag>}
        </td>
      )}
      {columns.age && <td className="c-age">{time !== null && <ListTime at={time} />}</td>}
      <td className="c-from">
        {row.from === null ? (
          <span className="source icon-spark">{sourceOfCoinbase(row)}</span>
        ) : (
          <Account account={row.from} plain={row.from === owner} />
        )}
      </td>
      <td className="c-to">
        {row.record ? (
          <span className="source icon-record">Stored data</span>
        ) : (
          <Account account={row.to} plain={row.to === owner} />
        )}
      </td>
      <td className="c-text">{row.payload && <UserText text={PREVIEW.exec(row.payload)![0]} />}</td>
      <td className="c-amount number">
        <Amount row={row} owner={owner} />
      </td>
      {columns.balance && <td className="c-balance number">{'balanceAfter' in row && count(row.balanceAfter)}</td>}
    </tr>
  )
}

interface TableProps {
  rows: Row[]
  /** The account whose history this is: amounts get a sign. */
  owner?: string
  /** All rows are of one block, so its depth and time are left out. */
  ofOneBlock?: boolean
}

export function TransactionTable({ rows, owner, ofOneBlock }: TableProps): ReactNode {
  const columns = {
    block: owner !== undefined || (!ofOneBlock && rows.some((row) => row.depth !== null)),
    balance: rows.some((row) => 'balanceAfter' in row),
    age: !ofOneBlock && rows.some((row) => (row.timestamp ?? row.seenAt) !== null),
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
          <TransactionRow key={`${row.hash} ${row.depth} ${row.position}`} row={row} owner={owner} columns={columns} />
        ))}
      </tbody>
    </table>
  )
}
