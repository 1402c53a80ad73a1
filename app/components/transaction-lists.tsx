import type { ReactNode } from 'react'
import { Choices } from './parts'

const LISTS = [
  { name: 'Confirmed', path: '/txs' },
  { name: 'Pending', path: '/pending' },
]

export function TransactionLists({ current }: { current: string }): ReactNode {
  return <Choices label="Lists" choices={LISTS.map((list) => ({ ...list, current: list.path === current }))} />
}
