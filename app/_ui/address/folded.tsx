import type { ReactNode } from 'react'
import { countOf } from '../../../node/support/text'
import { withParams, type Params } from '../site/links'

interface FoldedProps {
  /** How many rewards and incoming transfers of 0 the range has, if they were counted. */
  emptyCount?: number
  path: string
  params: Params
  anchor?: string
}

/** Anyone can send 0 to any account, to leave a note or a look-alike address on its page. */
export function Folded({ emptyCount, path, params, anchor = '' }: FoldedProps): ReactNode {
  if (emptyCount === 0) return null
  const isShown = params.empty === 'true'
  return (
    <p className="card-foot muted">
      {emptyCount ? countOf(emptyCount, 'incoming transaction') : 'Incoming transactions'} of 0{' '}
      {emptyCount === 1 ? 'is' : 'are'} {isShown ? 'included' : 'left out'}.{' '}
      <a className="screen-only" href={withParams(path, { ...params, empty: isShown ? null : 'true' }) + anchor}>
        {isShown ? 'Fold away' : 'Show'}
      </a>
    </p>
  )
}
