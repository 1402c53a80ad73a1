import type { ReactNode } from 'react'
import type { TransactionAnswer } from '../../../indexer/answers'
import { blockPath } from '../site/links'

/** The block that had held a pending transfer, if a fork sent it back. */
export function replacedBlockOf({ status, replacedIn }: TransactionAnswer): string | undefined {
  return status === 'pending' ? replacedIn[0] : undefined
}

/** In a list, links such a transfer to that block. */
export function ReplacedMark({ transaction }: { transaction: TransactionAnswer }): ReactNode {
  const orphan = replacedBlockOf(transaction)
  return orphan && <BackAfterFork orphan={orphan} />
}

export function BackAfterFork({ orphan }: { orphan: string }): ReactNode {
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
