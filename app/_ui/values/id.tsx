// Ids and accounts, for server and client components alike.
import { cache, type ReactNode } from 'react'
import { publicName } from './names'
import { AccountView, type AccountProps } from './id-view'

export { Id, Identicon, ShortId } from './id-view'

/** React keeps a `cache` function's result only while it renders server components. */
const perRequest = cache(() => ({}))

/** A server component hands the public name down, so that a page carries only the names that it shows. */
export function nameToHandDown(account: string): string | null | undefined {
  const isServerComponent = perRequest() === perRequest()
  return isServerComponent ? publicName(account) : undefined
}

export function Account(props: AccountProps): ReactNode {
  return <AccountView {...props} name={nameToHandDown(props.account)} />
}
