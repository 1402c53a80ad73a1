import type { ReactNode } from 'react'
import type { AddressTransactionAnswer, TransactionAnswer } from '../../../indexer/answers'
import { blockPath, occurrencePath } from '../site/links'
import { Tag } from '../site/parts'
import { count } from '../values/format'
import { AccountId, Id } from '../values/id'
import { ListTime, ListTimeHeading } from '../values/time'
import { UserText } from '../values/user-text'
import { firstCharacters } from '../values/visible-text'
import { Table, type Columns } from './table'

/** A row of an account's history has the balance after it. */
type Row = TransactionAnswer & Partial<Pick<AddressTransactionAnswer, 'balanceAfter'>>

/** More than fits in any cell. */
const PREVIEW_CHARACTERS = 120

export function sourceOfCoinbase({ depth }: TransactionAnswer): string {
  return depth === 0 ? 'Starting balance' : 'Block reward'
}

/** For a transfer that a fork sent back to the pool: a link to the block that had held it. */
export function ReplacedMark({ transaction: { status, replacedIn } }: { transaction: TransactionAnswer }): ReactNode {
  if (status !== 'pending' || !replacedIn[0]) return null
  const title = 'It was in a block that a fork replaced. See that block'
  return (
    <a className="replaced-mark" href={blockPath(replacedIn[0])} title={title}>
      Back after a fork
    </a>
  )
}

function Amount({ row, owner }: { row: Row; owner?: string }): ReactNode {
  if (row.record) return <Tag>Record</Tag>
  const amount = count(row.amount)
  const mark = row.from === row.to && (row.minting ? <Tag tone="warn">Mint</Tag> : <Tag>Self</Tag>)
  const isSigned = owner !== undefined && (row.from !== row.to || row.minting)
  if (isSigned && row.to !== owner) return `−${amount}`
  return (
    <>
      {mark} {isSigned ? <span className={row.status === 'confirmed' ? 'gain' : undefined}>+{amount}</span> : amount}
    </>
  )
}

function blockOf({ status, blockHash, depth }: Row): ReactNode {
  if (status === 'pending') return <Tag tone="warn">Pending</Tag>
  return blockHash && depth !== null && <a href={blockPath(blockHash)}>{count(depth)}</a>
}

function timeOf({ timestamp, seenAt }: Row): ReactNode {
  const at = timestamp ?? seenAt
  return at !== null && <ListTime at={at} />
}

interface TransactionTableProps {
  rows: Row[]
  /** The account whose history this is: amounts get a sign. */
  owner?: string
  /** All rows are of one block, so its depth and time are left out. */
  ofOneBlock?: boolean
  /** Gives an account's public name. The wallet leaves it out, and the browser then fetches the names. */
  nameOf?(account: string): string | null
}

export function TransactionTable({ rows, owner, ofOneBlock, nameOf }: TransactionTableProps): ReactNode {
  const party = (id: string): ReactNode => <AccountId account={id} name={nameOf?.(id)} plain={id === owner} />
  const hasBlocks = !ofOneBlock && (owner !== undefined || rows.some(({ blockHash }) => blockHash))
  const columns: Columns<Row> = [
    {
      heading: 'Transaction',
      className: 'c-id',
      cell: (row) => (
        <>
          <Id id={row.hash} path={occurrencePath(row)} />
          <ReplacedMark transaction={row} />
        </>
      ),
    },
    hasBlocks && { heading: 'Block', className: 'c-block', cell: blockOf },
    !ofOneBlock && rows.some(timeOf) && { heading: <ListTimeHeading />, className: 'c-age', cell: timeOf },
    {
      heading: 'From',
      className: 'c-from',
      cell: (row) =>
        row.from === null ? <span className="source icon-spark">{sourceOfCoinbase(row)}</span> : party(row.from),
    },
    {
      heading: 'To',
      className: 'c-to',
      cell: ({ record, to }) => (record ? <span className="source icon-record">Stored data</span> : party(to)),
    },
    {
      heading: 'Payload',
      className: 'c-text',
      cell: ({ payload }) => payload && <UserText text={firstCharacters(payload, PREVIEW_CHARACTERS)} />,
    },
    { heading: 'Amount', className: 'c-amount number', cell: (row) => <Amount row={row} owner={owner} /> },
    rows.some((row) => 'balanceAfter' in row) && {
      heading: 'Balance',
      className: 'c-balance number',
      cell: ({ balanceAfter }) => balanceAfter !== undefined && count(balanceAfter),
    },
  ]
  const keyOf = ({ hash, depth, position }: Row): string => `${hash} ${depth} ${position}`
  return <Table className="transactions" columns={columns} rows={rows} keyOf={keyOf} />
}
