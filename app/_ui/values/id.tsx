'use client'
// Hashes and accounts as the pages show them: shortened, linked, and with a button to copy them.
import { useState, type ReactNode } from 'react'
import { isAddress, urlId } from '../../../node/protocol/ids'
import { sitePath } from '../site/base-path'
import { accountPath, withParams, type Params } from '../site/links'
import { useFetchedName, useLabel } from './browser-names'
import { idParts } from './format'
import { identiconOf } from './identicon'
import { UserText } from './user-text'

const FEEDBACK_MS = 1500

/** The clipboard API exists only on HTTPS and localhost, and explorers often run on a plain local network. */
function copyByCommand(text: string): boolean {
  const fill = (event: ClipboardEvent): void => {
    event.clipboardData?.setData('text/plain', text)
    event.preventDefault()
  }
  document.addEventListener('copy', fill)
  const copied = document.execCommand('copy')
  document.removeEventListener('copy', fill)
  return copied
}

function Copy({ text, what }: { text: string; what: string }): ReactNode {
  const [outcome, setOutcome] = useState<'Copied' | 'Not copied' | null>(null)

  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(text)
      setOutcome('Copied')
    } catch {
      setOutcome(copyByCommand(text) ? 'Copied' : 'Not copied')
    }
    setTimeout(() => setOutcome(null), FEEDBACK_MS)
  }

  const label = outcome ?? `Copy ${what}`
  return <button type="button" className="copy needs-js" aria-label={label} title={label} onClick={() => void copy()} />
}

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
  /** The query of its link, which keeps the page's date or range. */
  params?: Params
}

/**
 * `name` is the account's public name, or null if it has none. Server components use `Account`, which knows it. Client
 * components leave it out, and the browser then fetches it.
 */
export function AccountId(props: AccountProps & { name?: string | null }): ReactNode {
  const { account, full, plain, params, name: given } = props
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
        <a className={className} href={params ? withParams(accountPath(account), params) : accountPath(account)}>
          {content}
        </a>
      )}
      <Copy text={account} what="address" />
      {label && full && !plain && <PrivateLabel label={label} />}
    </span>
  )
}

export function QrCode({ address }: { address: string }): ReactNode {
  const src = sitePath(`/qr/${urlId(address)}`)
  return <img className="qr" src={src} width={117} height={117} alt="The address as a QR code" />
}
