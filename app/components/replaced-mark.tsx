import type { ReactNode } from 'react'
import type { TransactionAnswer } from '../../indexer/answers'
import { blockPath } from '../lib/links'

/** In a list, links a pending transfer that a fork sent back to the block that had held it. */
export function ReplacedMark({ transaction }: { transaction: TransactionAnswer }): ReactNode {
  const [orphan] = transaction.replacedIn
  if (orphan === undefined || transaction.status !== 'pending') return null
  return (
    <a
      className="replaced-mark"
      href={blockPath(orphan)}
      title="It was in a block that a fork replaced. See that block"
    >
      Back after a fork
    </a>
  )
}
