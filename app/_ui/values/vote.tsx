import type { ReactNode } from 'react'
import { Account } from './id'

/** What a vote that is not empty asks for, such as "to admit" and the address. */
export function VoteFor({ vote }: { vote: string }): ReactNode {
  return (
    <>
      to {vote.startsWith('+') ? 'admit' : 'remove'} <Account account={vote.slice(1)} />
    </>
  )
}
