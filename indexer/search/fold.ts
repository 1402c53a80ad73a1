// The form in which search compares text. The index holds its tokens, so a change here needs a migration.

const ASCII = /^[\x20-\x7e]*$/
/** Accents, the vowel points of Hebrew and Arabic, and characters without width. */
const IGNORED =
  /[\u0300-\u036f]|[\u0591-\u05bd\u05bf\u05c1\u05c2\u05c7]|[\u064b-\u065f\u0670]|\u0640|\p{Default_Ignorable_Code_Point}/gu
/** Letters that Unicode does not take apart, with what people type for them. */
const PLAIN_LETTERS: Record<string, string> = { ς: 'σ', ø: 'o', ł: 'l', đ: 'd', ħ: 'h', æ: 'ae', œ: 'oe' }
const SPECIAL_LETTER = new RegExp(`[${Object.keys(PLAIN_LETTERS).join('')}]`, 'g')

function foldUnicode(text: string): string {
  return (
    text
      .toWellFormed()
      .replaceAll('\0', '\ufffd')
      // These two would otherwise be taken apart, into a space with an accent and into two primes.
      .replaceAll('´', "'")
      .replaceAll('″', '"')
      .normalize('NFKD')
      .replace(IGNORED, '')
      // Through upper case, ß becomes ss and ı becomes i.
      .toLowerCase()
      .toUpperCase()
      .toLowerCase()
      .replace(SPECIAL_LETTER, (letter) => PLAIN_LETTERS[letter]!)
      .replace(/[‘’‚‛ʼ′‹›]/g, "'")
      .replace(/[“”„‟«»]/g, '"')
      .replace(/[\u2010-\u2015\u2212]/g, '-')
      .normalize('NFC')
  )
}

/** Takes out what people do not type alike: case, accents, width, the style of quotes and dashes, and spacing. */
export function foldForSearch(text: string): string {
  return (ASCII.test(text) ? text.toLowerCase() : foldUnicode(text)).replace(/\s{2,}|[^\S ]/g, ' ')
}
