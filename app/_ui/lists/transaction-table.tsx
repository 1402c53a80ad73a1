'use client'
import type { ReactNode } from 'react'
import type { TransactionAnswer } from '../../../indexer/answers'
import { Tag } from '../elements/basics'
import { Table, type Columns } from '../elements/table'
import { blockPath, occurrencePath, type Params } from '../site/links'
import { count, sourceOfCoinbase } from '../values/format'
import { AccountId, Id } from '../values/id'
import { figure } from '../values/money'
import { ListTime, ListTimeHeading } from '../values/time'
import { Note } from '../values/user-text'

type Content = 'hash' | 'from' | 'to' | 'amount' | 'payload' | 'status'
type Place = 'blockHash' | 'depth' | 'position' | 'timestamp'
type Unusual = Partial<
  Pick<TransactionAnswer, 'hidden' | 'record' | 'minting' | 'replacedIn' | 'occurrences' | 'seenAt'>
>

export interface ListedTransaction extends Pick<TransactionAnswer, Content | Place>, Unusual {
  /** Only in an account's history. */
  balanceAfter?: number
  /** The public names. The wallet leaves them out, and the browser then fetches them. */
  fromName?: string | null
  toName?: string | null
}

/** For a transfer that a fork sent back to the pool: a link to the block that had held it. */
export function ReplacedMark({ status, replacedIn = [] }: Pick<ListedTransaction, 'status' | 'replacedIn'>): ReactNode {
  if (status !== 'pending' || !replacedIn[0]) return null
  const title = 'It was in a block that a fork replaced. See that block'
  return (
    <a className="replaced-mark" href={blockPath(replacedIn[0])} title={title}>
      Back after a fork
    </a>
  )
}

function Amount({ row, owners }: { row: ListedTransaction; owners: string[] }): ReactNode {
  if (row.record) return <Tag>Record</Tag>
  const amount = figure(row.amount)
  const mark = row.from === row.to && (row.minting ? <Tag tone="warn">Mint</Tag> : <Tag>Self</Tag>)
  if (!mark && owners.includes(row.to) && owners.includes(row.from!))
    return (
      <>
        <Tag>Internal</Tag> {amount}
      </>
    )
  const isSigned = owners.length > 0 && (row.from !== row.to || row.minting)
  if (isSigned && !owners.includes(row.to)) return `−${amount}`
  return (
    <>
      {mark} {isSigned ? <span className={row.status === 'confirmed' ? 'gain' : undefined}>+{amount}</span> : amount}
    </>
  )
}

function blockOf({ status, blockHash, depth }: ListedTransaction): ReactNode {
  if (status === 'pending') return <Tag tone="warn">Pending</Tag>
  return blockHash && depth !== null && <a href={blockPath(blockHash)}>{count(depth)}</a>
}

function timeOf({ timestamp, seenAt = null }: ListedTransaction): ReactNode {
  const at = timestamp ?? seenAt
  return at !== null && <ListTime at={at} />
}

interface TransactionTableProps {
  rows: ListedTransaction[]
  /** The account or accounts whose history this is: amounts get a sign. */
  owner?: string | string[]
  /** All rows are of one block, so its depth and time are left out. */
  ofOneBlock?: boolean
  /** The query of the links to accounts. */
  params?: Params
}

export function TransactionTable({ rows, owner, ofOneBlock, params }: TransactionTableProps): ReactNode {
  const party = (id: string, name?: string | null): ReactNode => (
    <AccountId account={id} name={name} plain={id === owner} params={params} />
  )
  const hasBlocks = !ofOneBlock && (owner !== undefined || rows.some(({ blockHash }) => blockHash))
  const hasTimes = !ofOneBlock && rows.some((row) => timeOf(row) !== false)
  const columns: Columns<ListedTransaction> = [
    {
      heading: 'Transaction',
      className: 'c-id',
      cell: (row) => (
        <>
          <Id id={row.hash} path={occurrencePath({ occurrences: 1, ...row })} />
          <ReplacedMark {...row} />
        </>
      ),
    },
    hasBlocks && { heading: 'Block', className: 'c-block', cell: blockOf },
    hasTimes && { heading: <ListTimeHeading />, className: 'c-age', cell: timeOf },
    {
      heading: 'From',
      className: 'c-from',
      cell: (row) =>
        row.from === null ? (
          <span className="source icon-spark">{sourceOfCoinbase(row)}</span>
        ) : (
          party(row.from, row.fromName)
        ),
    },
    {
      heading: 'To',
      className: 'c-to',
      cell: ({ record, to, toName }) =>
        record ? <span className="source icon-record">Stored data</span> : party(to, toName),
    },
    { heading: 'Payload', className: 'c-text', cell: (row) => <Note {...row} /> },
    {
      heading: 'Amount',
      className: 'c-amount number',
      cell: (row) => <Amount row={row} owners={[owner ?? []].flat()} />,
    },
    rows.some((row) => row.balanceAfter !== undefined) && {
      heading: 'Balance',
      className: 'c-balance number',
      cell: ({ balanceAfter }) => balanceAfter !== undefined && figure(balanceAfter),
    },
  ]
  const keyOf = ({ hash, depth, position }: ListedTransaction): string => `${hash} ${depth} ${position}`
  return <Table className="transactions" columns={columns} rows={rows} keyOf={keyOf} />
}
