// A payload's tokens are its runs of three characters, and then its runs of five. A search is a phrase of the longest
// runs that it has. Runs of three alone would do, but digits make only a thousand of them, and so a search for an
// order number would slow down as the chain grows.
import { SHORTEST_SEARCH } from './codec'

const LONG_RUN = 5
const PRIVATE_USE = 0xe000

/** FTS5 ends a token at any other ASCII character, so those move to a range that folded text never holds. */
function tokenCharacters(text: string): string[] {
  return Array.from(text, (char) => {
    const isKept = char > '\x7f' || (char >= 'a' && char <= 'z') || (char >= '0' && char <= '9')
    return isKept ? char : String.fromCharCode(PRIVATE_USE + char.charCodeAt(0))
  })
}

/** Joined, since text that is added to piece by piece holds hundreds of bytes for each character until it is read. */
function runs(characters: string[], length: number): string {
  const tokens: string[] = []
  for (let end = length; end <= characters.length; end++) {
    let token = ''
    for (let at = end - length; at < end; at++) token += characters[at]
    tokens.push(token)
  }
  return tokens.join(' ')
}

export function searchDocument(text: string): string {
  const characters = tokenCharacters(text)
  return `${runs(characters, SHORTEST_SEARCH)} ${runs(characters, LONG_RUN)}`
}

export function searchPattern(text: string): string {
  const characters = tokenCharacters(text)
  return `"${runs(characters, characters.length < LONG_RUN ? SHORTEST_SEARCH : LONG_RUN)}"`
}
