import type { ReactNode } from 'react'
import type { StatusAnswer } from '../../indexer/answers'

/** The part of a page that changes as the chain does. */
export function LiveContent({ children }: { status: StatusAnswer | null; children: ReactNode }): ReactNode {
  return children
}
