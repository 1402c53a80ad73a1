import type { ReactNode } from 'react'
import type { StatusAnswer } from '../../indexer/answers'
import { count } from '../lib/format'
import { Choices } from './parts'

export function TransactionLists({ status, current }: { status: StatusAnswer; current: string }): ReactNode {
  const lists = [
    { name: 'Confirmed', path: '/txs' },
    { name: status.pending ? `Pending (${count(status.pending)})` : 'Pending', path: '/pending' },
  ]
  return <Choices label="Lists" choices={lists.map((list) => ({ ...list, current: list.path === current }))} />
}
