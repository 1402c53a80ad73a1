'use client'
import type { ReactNode } from 'react'
import { isAddress } from '../../../node/protocol/ids'
import { useFetchedName } from './fetched-name'
import { idParts } from './format'
import { identiconOf } from './identicon'
import { useLabel } from './labels'
import { accountPath } from '../site/links'
import { Copy } from './copy'
import { UserText } from './user-text'

/** The middle is hidden, not removed: selecting the id copies all of it, and the browser's Find sees it. */
export function ShortId({ id }: { id: string }): ReactNode {
  const [head, middle, tail] = idParts(id)
  return (
    <>
      {head}
      {middle && <span className="cut">{middle}</span>}
      {tail}
    </>
  )
}

interface IdProps {
  id: string
  what?: string
  path?: string
  full?: boolean
}

export function Id({ id, what = 'hash', path, full }: IdProps): ReactNode {
  const text = full ? id : <ShortId id={id} />
  return (
    <span className={full ? 'id full' : 'id'}>
      {path ? <a href={path}>{text}</a> : <span>{text}</span>}
      <Copy text={id} what={what} />
    </span>
  )
}

export function Identicon({ account }: { account: string }): ReactNode {
  if (!isAddress(account)) return <span className="identicon no-key icon-quote" aria-hidden />
  const { hue, path } = identiconOf(account)
  return (
    <svg className={`identicon hue-${hue}`} viewBox="0 0 7 7" aria-hidden>
      <path d={path} />
    </svg>
  )
}

export function PublicName({ name }: { name: string }): ReactNode {
  return (
    <span className="public-name icon-globe" title={`“${name}” is a public name, given by this explorer’s operator`}>
      <UserText text={name} />
    </span>
  )
}

function PrivateLabel({ label }: { label: string }): ReactNode {
  return (
    <span className="label" title={`“${label}” is your private label, kept in this browser`}>
      {label}
    </span>
  )
}

function AccountText({ account, full }: AccountProps): ReactNode {
  if (isAddress(account)) return full ? account : <ShortId id={account} />
  // A classic account under any text, perhaps an address cut short, must not look like an address.
  return (
    <q className="text-account" title="Text, not an address">
      <UserText text={account} />
    </q>
  )
}

export interface AccountProps {
  account: string
  full?: boolean
  /** Without a link. */
  plain?: boolean
}

/** `name` is the public one, or null for none. If it is left out, the browser asks for it. */
export function AccountView({ account, full, plain, name: given }: AccountProps & { name?: string | null }): ReactNode {
  const label = useLabel(account)
  const name = useFetchedName(given === undefined ? account : null) ?? given
  // A list has room for one of them, and the visitor's own label comes first.
  const caption = label && !full ? <PrivateLabel label={label} /> : name && <PublicName name={name} />
  const text = <AccountText account={account} full={full} />
  const content = name ? (
    <>
      {caption} <span>{text}</span>
    </>
  ) : (
    caption || text
  )
  const className = name ? 'named' : undefined
  return (
    <span className={full ? 'id account full' : 'id account'}>
      <Identicon account={account} />
      {plain ? (
        <span className={className}>{content}</span>
      ) : (
        <a className={className} href={accountPath(account)}>
          {content}
        </a>
      )}
      <Copy text={account} what="address" />
      {label && full && !plain && <PrivateLabel label={label} />}
    </span>
  )
}
