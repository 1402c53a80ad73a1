import type { ReactNode } from 'react'
import { sitePath } from '../site/base-path'
import { Choices } from '../site/parts'

const LISTS = [
  { name: 'Confirmed', path: sitePath('/txs') },
  { name: 'Pending', path: sitePath('/pending') },
]

export function TransactionLists({ current }: { current: string }): ReactNode {
  return <Choices label="Lists" choices={LISTS.map((list) => ({ ...list, current: list.path === current }))} />
}
