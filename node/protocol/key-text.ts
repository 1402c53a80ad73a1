// A private key as people save it.
import { decodeExactText, decodeText } from '../support/decode-text'
import { countOf } from '../support/text'
import { fromBase64, fromHex } from './bytes'
import { isPrivateKey, KEY_BYTES } from './keys'
import { isPem, keyFromPem } from './pem'
import { keyFromWords } from './recovery-words'
import { UserError } from './refusal'

/** Reads a key file's content: 32 raw bytes, or hex, base64, PEM or recovery words. An error never quotes the key. */
export function parseKey(content: Uint8Array): Uint8Array {
  const key = content.length === KEY_BYTES ? content : keyFromText(decodeText(content))
  if (!key)
    throw new UserError(
      `a key is 32 raw bytes, or their hex, base64, PEM or recovery words, but this is ${countOf(content.length, 'byte')}`,
    )
  if (!isPrivateKey(key)) throw new UserError('these 32 bytes are outside the range of secp256k1 private keys')
  return key
}

/** Any 32 bytes are some key, so a key cut short or a note opens as another account. Random bytes are never all text. */
export function keyWarning(content: Uint8Array): string | null {
  const text = content.length === KEY_BYTES ? decodeExactText(content) : null
  // Nearly any bytes are valid UTF-16, so there only ASCII counts as text. Each of its characters has one zero byte.
  const isUtf16 = content.includes(0) || content[0]! >= 0xfe
  const characters = text?.replace(/\0(?!\0)/g, '') ?? ''
  if (!(isUtf16 ? /^[ -~\s]{15,16}$/ : /^[\P{C}\s]+$/u).test(characters)) return null
  const guess = /^(0x)?[0-9a-f]+$/i.test(characters.trim())
    ? 'a hex key that was cut short'
    : 'a note, or a key that was cut short'
  return `These 32 bytes are all text, like ${guess}. They are read as a raw key, which is probably not the account you mean.`
}

function keyFromText(text: string): Uint8Array | null {
  if (isPem(text)) return keyFromPem(text)
  const bare = text.replace(/[\s"']/g, '')
  if (/^(0x)?[0-9a-f]{64}$/i.test(bare)) return fromHex(bare.slice(-64))
  return /^[\w+/-]{43}=?$/.test(bare) ? fromBase64(bare) : keyFromWords(text)
}
