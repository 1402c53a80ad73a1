import type { ReactNode } from 'react'
import { AccountId, type AccountProps } from './id'
import { publicName } from './names'

/** For server components. It looks the public name up here, so that a page carries only the names that it shows. */
export function Account(props: AccountProps): ReactNode {
  return <AccountId {...props} name={publicName(props.account)} />
}

/** What an authority's vote asks for, such as "to admit" and the address. */
export function VoteFor({ vote }: { vote: string }): ReactNode {
  return (
    <>
      to {vote.startsWith('+') ? 'admit' : 'remove'} <Account account={vote.slice(1)} />
    </>
  )
}
