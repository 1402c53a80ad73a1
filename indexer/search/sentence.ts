// A pasted sentence may name a whole public name or payload among its other words. Marks count for nothing here.

const IDEOGRAPH = String.raw`[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}]`
/** Chinese and Japanese have no spaces, so each of their characters is a word. */
const WORD = new RegExp(String.raw`${IDEOGRAPH}|(?:(?!${IDEOGRAPH})[\p{L}\p{N}\p{M}])+`, 'gu')
const FIRST_WORD = new RegExp(WORD.source, 'u')
/** Anything shorter stands in a sentence by chance. */
const FEWEST_CHARACTERS = 3

/** All texts here are folded. */
export class Sentence {
  readonly words: string[]
  private readonly distinctWords: Set<string>
  private readonly line: string

  constructor(text: string) {
    this.words = text.match(WORD) ?? []
    this.distinctWords = new Set(this.words)
    this.line = ` ${this.words.join(' ')} `
  }

  /** Whether it has all the words of this text, together and in their order. */
  quotes(text: string): boolean {
    // The first word rules out nearly every text of a full pool, at little cost.
    if (text.length > 2 * this.line.length || !this.distinctWords.has(FIRST_WORD.exec(text)?.[0] ?? '')) return false
    const phrase = text.match(WORD)!.join(' ')
    return phrase.length >= FEWEST_CHARACTERS && this.line.includes(` ${phrase} `)
  }
}
