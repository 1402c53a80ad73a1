import type { ReactNode } from 'react'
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
