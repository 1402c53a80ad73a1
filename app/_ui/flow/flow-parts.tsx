import type { ReactNode } from 'react'
import type { Direction } from '../../../indexer/parameters'
import { countOf } from '../../../node/support/text'
import { Account } from '../values/id'
import { shortId } from '../values/format'
import { visibleText } from '../values/visible-text'
import { togglePath, type Flow } from './flow-links'
import type { FlowBranch } from './flow-tree'

export function BranchName({ branch }: { branch: FlowBranch }): ReactNode {
  if (branch.kind === 'account') return <Account account={branch.address} />
  if (branch.kind === 'created') return <span className="source icon-spark">New coins</span>
  return <span className="source">{countOf(branch.accounts, 'other account')}</span>
}

interface ToggleProps {
  flow: Flow
  direction: Direction
  branch: FlowBranch
  /** The id of this link, so that the next page opens where this one was. */
  id: string
}

/** Expands a branch by one hop, or folds it. */
export function Toggle({ flow, direction, branch, id }: ToggleProps): ReactNode {
  if (branch.kind !== 'account' || branch.state === 'full') return <span className="toggle" />
  if (branch.state === 'repeated')
    return (
      <span
        className="toggle"
        role="img"
        aria-label="Expanded elsewhere"
        title="This account is expanded elsewhere in the flow"
      >
        ↺
      </span>
    )
  const name = visibleText(shortId(branch.address))
  const label = `${branch.state === 'open' ? 'Hide' : 'Show'} ${direction === 'in' ? `who paid ${name}` : `whom ${name} paid`}`
  return (
    <a
      id={id}
      className="toggle"
      href={`${togglePath(flow, direction, branch)}#${id}`}
      aria-label={label}
      title={label}
    >
      {branch.state === 'open' ? '−' : '+'}
    </a>
  )
}

/** What a reader must know about an expanded branch. */
export function branchNote(branch: FlowBranch, direction: Direction): string | null {
  if (branch.kind !== 'account' || branch.state !== 'open') return null
  if (branch.partial) return 'latest only'
  if (branch.children.length > 0) return null
  return direction === 'in' ? 'received none' : 'sent none'
}
