import type { Address } from '../../node/protocol/types'

/** A private key in the page's memory, which is the only place that holds it unencrypted. */
export interface OpenKey {
  key: Uint8Array
  address: Address
  /** Whether it came from a file or from pasted text, which proves that a copy exists outside this browser. */
  hasCopy: boolean
  /** Why the file that it came from may be no key at all. */
  warning: string | null
}
