// Tells whether a text gives a private key away. Any 32 bytes can be a key, so only a known one is told from a hash.
import { wordlist } from '@scure/bip39/wordlists/english'
import { toBase64, toHex } from './bytes'

/** Prose has words such as "the" and "to", which are not on the list. */
const RUN = { words: 12, known: 10 }
/** So many characters of a known key count as that key. */
const PIECE = 8

/** Without the numbers and marks that people put between them. */
export function wordsIn(text: string): string[] {
  return (
    text
      .normalize('NFKC')
      .toLowerCase()
      .match(/\p{L}+/gu) ?? []
  )
}

const countKnown = (words: string[]): number => words.filter((word) => wordlist.includes(word)).length

function holdsKey(text: string, key: Uint8Array): boolean {
  const bare = (spelling: string): string => spelling.toLowerCase().replace(/%2[bf]|0x|[^a-z0-9]/g, '')
  const haystack = bare(text)
  return [toHex(key), toBase64(key), key.join()]
    .map(bare)
    .some((spelling) =>
      Array.from({ length: spelling.length - PIECE + 1 }, (_, at) => spelling.slice(at, at + PIECE)).some((piece) =>
        haystack.includes(piece),
      ),
    )
}

/** What secret the text holds, if any. */
export function secretIn(text: string, openKey: Uint8Array | null): string | null {
  // Its first line may be missing, and the next starts in one of these ways.
  if (/-----BEGIN|PRIVATE KEY--|M[C-H].CAQEEI|MI...gEAMBAGByqG|MD4CAQAwEAYH/.test(text)) return 'a private key'
  if (openKey && holdsKey(text, openKey)) return 'your private key'
  const words = wordsIn(text)
  return words.some((_, at) => countKnown(words.slice(at, at + RUN.words)) >= RUN.known) ? 'recovery words' : null
}

/** Whether someone may be typing recovery words. The first two cannot be told from a name. */
export function startsLikeWords(text: string): boolean {
  const finished = wordsIn(text).slice(0, -1)
  return finished.length >= 2 && 3 * countKnown(finished) >= 2 * finished.length
}
