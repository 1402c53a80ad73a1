// An open key, and how it is read from a file or from text, and saved as a file.
import { toHex, utf8 } from '../../../node/protocol/bytes'
import { urlId } from '../../../node/protocol/ids'
import { addressOf } from '../../../node/protocol/keys'
import { keyWarning, parseKey } from '../../../node/protocol/key-text'
import { LIMITS } from '../../../node/protocol/limits'
import type { Address } from '../../../node/protocol/types'
import { countOf } from '../../../node/support/text'
import { download } from '../browser/download'

/** A private key in the page's memory, which is the only place that holds it unencrypted. */
export interface OpenKey {
  key: Uint8Array
  address: Address
  /** Whether a copy outside this browser has been read, as a file or as pasted text, now or when it was kept. */
  hasCopy: boolean
  /** Why the file that it came from may be no key at all. */
  warning: string | null
}

function openCopy(content: Uint8Array): OpenKey {
  const key = parseKey(content)
  return { key, address: addressOf(key), hasCopy: true, warning: keyWarning(content) }
}

export async function readKeyFile(file: File): Promise<OpenKey> {
  if (file.size > LIMITS.keyFileBytes)
    throw new Error(
      `a key file has at most ${countOf(LIMITS.keyFileBytes, 'byte')}, but this has ${countOf(file.size, 'byte')}`,
    )
  return openCopy(new Uint8Array(await file.arrayBuffer()))
}

export function readKeyText(text: string): OpenKey {
  // Half a hex key is 32 characters, which would pass for the raw bytes of another key.
  if (utf8(text).length === 32) throw new Error('a key is 64 hex or 44 base64 characters, and this is too short')
  return openCopy(utf8(text))
}

export function downloadKeyFile({ key, address }: OpenKey): void {
  download(`ncoin-${urlId(address).slice(0, 8)}.key`, `${toHex(key)}\n`)
}
