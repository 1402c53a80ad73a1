// The tokens of the payload index, which are the same in both databases. A change here needs a migration.
//
// Tokens only narrow a search down: each payload that they lead to is read and compared. So they need no positions,
// and two texts may share a token. A folded text has these, each once:
//
// - each run of three in a word, or the word itself if it has two characters;
// - each run of five digits, since the thousand runs of three would tell few order numbers apart;
// - each character that is in no word: punctuation, emoji, and Chinese, Japanese and Korean characters.
import type { Terms } from './terms'

const ALPHABET = [...'abcdefghijklmnopqrstuvwxyz0123456789']
const WORD_OR_CHARACTER = /([a-z0-9]+)|[^ ]/gu
const [RUN, DIGIT_RUN] = [3, 5]
/** More would slow the lookup down by more than they narrow it. */
const MOST_CLUES = { exact: 12, open: 2 }

/** A payload that holds a term has one of `tokens`. Each of those contains `piece`. */
export interface Clue {
  piece: string
  tokens: string[]
}

/** Spells other alphabets with a to z. The tokens are then few enough to list all that contain two given letters. */
function inOneAlphabet(folded: string): string {
  return folded.replace(/[\x80-\u1fff]/g, (letter) => ALPHABET[letter.charCodeAt(0) % 26]!)
}

function characterToken(character: string): string {
  return `u${character.codePointAt(0)!.toString(36).padStart(3, '0')}`
}

function addRuns(tokens: Set<string>, text: string, length: number): void {
  for (let end = length; end <= text.length; end++) tokens.add(text.slice(end - length, end))
}

function addDigitRuns(tokens: Set<string>, text: string): void {
  for (const digits of text.match(/\d{5,}/g) ?? []) addRuns(tokens, digits, DIGIT_RUN)
}

/** Classic payloads may not be empty, so most are `-`. Such a text is found by reading, and costs the index nothing. */
export function isIndexed(folded: string): boolean {
  return folded.length > 1 || folded > '\x7f'
}

/** With spaces between them. */
export function tokensOf(folded: string): string {
  const tokens = new Set<string>()
  for (const [character, word] of inOneAlphabet(folded).matchAll(WORD_OR_CHARACTER)) {
    if (word === undefined) tokens.add(characterToken(character))
    else if (word.length === RUN - 1) tokens.add(word)
    else addRuns(tokens, word, RUN)
  }
  addDigitRuns(tokens, folded)
  return [...tokens].join(' ')
}

/** Two letters at a term's edge may be part of a longer word in the payload. */
function pairClue(pair: string, startsTerm: boolean, endsTerm: boolean): Clue {
  const before = startsTerm ? ALPHABET.map((letter) => letter + pair) : []
  const after = endsTerm ? ALPHABET.map((letter) => pair + letter) : []
  return { piece: pair, tokens: [pair, ...before, ...after] }
}

/** What every payload that holds all the terms has. It is empty if the index cannot help, as for a single letter. */
export function cluesFor(terms: Terms): Clue[] {
  const [digitRuns, others, open] = [new Set<string>(), new Set<string>(), [] as Clue[]]
  for (const term of terms.filter(isIndexed)) {
    addDigitRuns(digitRuns, term)
    for (const { 0: character, 1: word, index } of inOneAlphabet(term).matchAll(WORD_OR_CHARACTER)) {
      if (word === undefined) others.add(characterToken(character))
      else if (word.length === RUN - 1) open.push(pairClue(word, index === 0, index + word.length === term.length))
      else for (const part of word.split(/\d{5,}/)) addRuns(others, part, RUN)
    }
  }
  const exact = [...digitRuns, ...others]
  // From all over the text, since many payloads may share its start.
  const stride = Math.ceil(exact.length / MOST_CLUES.exact)
  return [
    ...exact.filter((_, at) => at % stride === 0).map((token) => ({ piece: token, tokens: [token] })),
    ...open.slice(0, MOST_CLUES.open),
  ]
}

/** A long number is rare as a rule, and its clues alone are much quicker to look up than with a common word's. */
export function rarestOf(clues: Clue[]): Clue[] {
  const digitRuns = clues.filter(({ piece }) => /^\d{5}$/.test(piece))
  return digitRuns.length > 0 ? digitRuns : clues
}
