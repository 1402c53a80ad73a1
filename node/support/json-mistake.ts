// Finds where a file's JSON goes wrong. JSON.parse often does not say, and quotes the text, which may be a key.

export interface TextPlace {
  /** Both count from 1. */
  line: number
  column: number
  /** Nothing is wrong up to here, but the text ends too early. */
  isEnd: boolean
}

const SPACE = /[ \t\r\n]*/y
const PLAIN_VALUE = /true|false|null|-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+|E[+-]?\d+)?/y
const PLAIN_CHARACTERS = /[ !#-[\]-\uffff]*/y
const ESCAPE = /\\(["\\/bfnrt]|u[\da-fA-F]{4})/y

/** Null for a valid object or array. */
function offsetOfMistake(text: string): number | null {
  let at = 0
  const closers: string[] = []
  const take = (pattern: RegExp): boolean => {
    pattern.lastIndex = at
    if (!pattern.test(text)) return false
    at = pattern.lastIndex
    return true
  }
  const takeSign = (sign: string): boolean => take(SPACE) && text[at] === sign && ++at > 0
  const takeString = (): boolean => {
    if (!takeSign('"')) return false
    while (take(PLAIN_CHARACTERS) && take(ESCAPE));
    return text[at] === '"' && ++at > 0
  }

  for (;;) {
    if (closers.at(-1) === '}' && !(takeString() && takeSign(':'))) return at
    const closer = takeSign('{') ? '}' : takeSign('[') ? ']' : null
    if (closer && !takeSign(closer)) {
      closers.push(closer)
      continue
    }
    // A lone value is not looked into, since the place would tell how many digits a key starts with.
    if (!closer && !(closers.length > 0 && (text[at] === '"' ? takeString() : take(PLAIN_VALUE)))) return at
    while (closers.length > 0 && takeSign(closers.at(-1)!)) closers.pop()
    if (closers.length === 0) return take(SPACE) && at < text.length ? at : null
    if (!takeSign(',')) return at
  }
}

/** The first place at which the text is not a JSON object or array. Null if it is one. */
export function findJsonMistake(text: string): TextPlace | null {
  const offset = offsetOfMistake(text)
  if (offset === null) return null
  let [line, lineStart] = [1, 0]
  for (const { index, 0: ending } of text.slice(0, offset).matchAll(/\r\n?|\n/g))
    [line, lineStart] = [line + 1, index + ending.length]
  return { line, column: offset - lineStart + 1, isEnd: offset === text.length }
}

/** Why JSON.parse has refused this text, in words that can follow a colon. */
export function whyNotJson(text: string): string {
  if (text.trim() === '') return 'it is empty'
  const { line, column, isEnd } = findJsonMistake(text)!
  return `it is not JSON: ${isEnd ? 'it is cut off' : 'there is a mistake'} on line ${line}, column ${column}`
}
