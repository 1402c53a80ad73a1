// The controls above a list.
import type { ReactNode } from 'react'
import { Choices } from '../elements/basics'
import { sitePath } from '../site/base-path'
import { withParams, type Params } from '../site/links'
import { TimesSwitch } from '../values/time'

export function CsvLink({ path, params }: { path: string; params: object }): ReactNode {
  return (
    <a className="button icon-download" href={withParams(path, params as Params)} download>
      CSV
    </a>
  )
}

/** What stands at the head of a list: the choice of ages or dates where blocks have times, and any further tools. */
export function ListTools({ hasTimes, children }: { hasTimes: boolean; children?: ReactNode }): ReactNode {
  return (
    <div className="list-tools">
      {hasTimes && <TimesSwitch />}
      {children}
    </div>
  )
}

const LISTS = [
  { name: 'Confirmed', path: sitePath('/txs') },
  { name: 'Pending', path: sitePath('/pending') },
]

export function TransactionLists({ current }: { current: string }): ReactNode {
  return <Choices label="Lists" choices={LISTS.map((list) => ({ ...list, current: list.path === current }))} />
}
