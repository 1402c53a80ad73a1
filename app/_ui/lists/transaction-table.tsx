import type { ReactNode } from 'react'
import type { AddressTransactionAnswer, TransactionAnswer } from '../../../indexer/answers'
import { placeOf } from '../site/links'
import { nameToHandDown } from '../values/id'
import { replacedBlockOf } from './replaced-mark'
import { TransactionRows, type ListedTransaction } from './transaction-rows'
import { UserText } from '../values/user-text'

type Row = TransactionAnswer | AddressTransactionAnswer

/** More than fits in any cell. */
const PREVIEW = /^[^]{0,120}/u

export function sourceOfCoinbase({ depth }: TransactionAnswer): string {
  return depth === 0 ? 'Starting balance' : 'Block reward'
}

/** What a row does not need is left out, since every field adds to the page. */
function listed(row: Row, ofOneBlock: boolean): ListedTransaction {
  const { hash, from, to, amount, depth, blockHash, status } = row
  const shown: ListedTransaction = { key: `${depth} ${row.position}`, hash, to, toName: nameToHandDown(to), amount }
  const [time, place, orphan] = [row.timestamp ?? row.seenAt, placeOf(row), replacedBlockOf(row)]
  if (from === null) shown.source = sourceOfCoinbase(row)
  else Object.assign(shown, { from, fromName: nameToHandDown(from) })
  if (blockHash && depth !== null && !ofOneBlock) Object.assign(shown, { blockHash, depth })
  if (time !== null && !ofOneBlock) shown.time = time
  if (status !== 'confirmed') shown.status = status
  if (place.depth !== undefined) shown.place = place
  if (orphan) shown.orphan = orphan
  if (row.record) shown.record = true
  if (row.minting) shown.minting = true
  if (row.payload) shown.payload = <UserText text={PREVIEW.exec(row.payload)![0]} />
  if ('balanceAfter' in row) shown.balance = row.balanceAfter
  return shown
}

interface TableProps {
  rows: Row[]
  /** The account whose history this is: amounts get a sign. */
  owner?: string
  /** All rows are of one block, so its depth and time are left out. */
  ofOneBlock?: boolean
}

export function TransactionTable({ rows, owner, ofOneBlock = false }: TableProps): ReactNode {
  return <TransactionRows rows={rows.map((row) => listed(row, ofOneBlock))} owner={owner} />
}
