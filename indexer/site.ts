// What an explorer's operator says beyond the chain. It is plain data, since it crosses between threads.
import type { Address, Hash } from '../node/protocol/types'
import { Problem } from './problem'
import type { Names } from './search/names'

export interface Logo {
  type: string
  bytes: Uint8Array<ArrayBuffer>
  /** As a web app's manifest spells them. */
  sizes: string
}

/** Each colour for the light theme, and for the dark one. */
export type Palette = Record<'accent' | 'wash', [light: string, dark: string]>

export interface Site {
  names: Names
  title?: string
  logo?: Logo
  palette?: Palette
  contact?: string
  reserves: readonly Address[]
  /** Hashes of transfers, and addresses of senders. */
  hidden: ReadonlySet<string>
}

export const PLAIN_SITE: Site = { names: new Map(), reserves: [], hidden: new Set() }

export function titleOf({ title = 'NCoin Explorer' }: Site): string {
  return title
}

/** A site with a title and no logo gets a monogram. */
export function hasOwnLogo({ logo, title }: Site): boolean {
  return Boolean(logo ?? title)
}

interface Note {
  hash: Hash
  from?: Address | null
  payload: string
}

/** A producer's own text cannot be hidden, since every proof of its block needs it. */
export function isHidden({ hidden }: Site, { hash, from, payload }: Note): boolean {
  return hidden.size > 0 && !!from && payload !== '' && (hidden.has(hash) || hidden.has(from))
}

/** Changes the transaction in place. */
export function hideNote<Answer extends Note & { hidden: boolean }>(site: Site, transaction: Answer): Answer {
  return isHidden(site, transaction) ? Object.assign(transaction, { payload: '', hidden: true }) : transaction
}

export function hiddenProblem(what: string, advice: string = 'Any node of the network has it.'): Problem {
  return new Problem('hidden', `${what} holds a note that this explorer's operator hid. ${advice}`)
}
