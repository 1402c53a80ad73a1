import type { Address } from '../../../node/protocol/types'

/** A private key in the page's memory, which is the only place that holds it unencrypted. */
export interface OpenKey {
  key: Uint8Array
  address: Address
  /** Whether a copy outside this browser has been read, as a file or as pasted text, now or when it was kept. */
  hasCopy: boolean
  /** Why the file that it came from may be no key at all. */
  warning: string | null
}
