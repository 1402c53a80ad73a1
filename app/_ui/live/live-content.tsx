import type { ReactNode } from 'react'
import type { StatusAnswer } from '../../../indexer/answers'
import { healthOf } from './follow'
import { Held } from './held'

/** The part of a page that changes as the chain does. Of the status, only what `Held` needs goes to the browser. */
export function LiveContent({ status, children }: { status: StatusAnswer | null; children: ReactNode }): ReactNode {
  return (
    <Held tip={status && status.index.hash} health={status && healthOf(status)}>
      {children}
    </Held>
  )
}
