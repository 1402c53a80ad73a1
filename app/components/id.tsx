'use client'
import type { ReactNode } from 'react'
import { isAddress } from '../../node/protocol/ids'
import { idParts } from '../lib/format'
import { identiconOf } from '../lib/identicon'
import { useLabel } from '../lib/labels'
import { accountPath } from '../lib/links'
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

function AccountName({ account, full, label }: { account: string; full?: boolean; label?: string }): ReactNode {
  if (label && !full) return <span className="label">{label}</span>
  if (isAddress(account)) return full ? account : <ShortId id={account} />
  // A classic account under any text, perhaps an address cut short, must not look like an address.
  return (
    <q className="text-account" title="Text, not an address">
      <UserText text={account} />
    </q>
  )
}

export function Account({ account, full, plain }: { account: string; full?: boolean; plain?: boolean }): ReactNode {
  const label = useLabel(account)
  const name = <AccountName account={account} full={full} label={label} />
  return (
    <span className={full ? 'id account full' : 'id account'}>
      <Identicon account={account} />
      {plain ? <span>{name}</span> : <a href={accountPath(account)}>{name}</a>}
      <Copy text={account} what="address" />
      {label && full && !plain && <span className="label">{label}</span>}
    </span>
  )
}
