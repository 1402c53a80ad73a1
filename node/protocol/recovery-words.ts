// A key's 32 bytes as 24 words of BIP 39. No seed is derived, so other wallets would open another key from them.
import { entropyToMnemonic, mnemonicToEntropy } from '@scure/bip39'
import { wordlist } from '@scure/bip39/wordlists/english'
import { quote } from '../support/text'
import { UserError } from './refusal'
import { wordsIn } from './secrets'

export const RECOVERY_WORDS = 24

export function toRecoveryWords(key: Uint8Array): string[] {
  return entropyToMnemonic(key, wordlist).split(' ')
}

/** Null if the text is not meant as recovery words. An error quotes no word of the key. */
export function keyFromWords(text: string): Uint8Array | null {
  const words = wordsIn(text)
  const known = words.filter((word) => wordlist.includes(word))
  if (known.length < RECOVERY_WORDS / 4) return null
  const wrong = words.findIndex((word) => !known.includes(word))
  if (wrong >= 0) throw new UserError(`word ${wrong + 1}, ${quote(words[wrong]!, 12)}, is no recovery word`)
  if (words.length !== RECOVERY_WORDS)
    throw new UserError(`a key has ${RECOVERY_WORDS} recovery words, and these are ${words.length}`)
  try {
    return mnemonicToEntropy(words.join(' '), wordlist)
  } catch {
    throw new UserError(
      'these recovery words do not fit together: one is another than was written down, or two are swapped',
    )
  }
}
