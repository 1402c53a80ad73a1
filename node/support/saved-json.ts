// JSON as people save it. JSON.parse often does not say where it goes wrong, and quotes the text, which may be a key.
import { printParseErrorCode, visit, type JSONVisitor } from 'jsonc-parser'
import { UserError } from '../protocol/refusal'
import { decodeExactText, decodeText } from './decode-text'

export interface JsonMistake {
  /** Both count from 1. */
  line: number
  column: number
  /** Words that its place can follow. */
  cause: string
}

/** The first place at which the text is not a JSON object or array. Null if it is one. */
export function findJsonMistake(text: string): JsonMistake | null {
  let mistake: JsonMistake = { line: 1, column: 1, cause: 'there is a mistake' }
  if (/^.?\0.\0/s.test(text)) return { ...mistake, cause: 'it is UTF-16 without a byte order mark' }
  // A lone value is not looked into, since the place would tell how many digits a key starts with.
  if (!/^\s*[{[]/.test(text)) return mistake
  const onError: JSONVisitor['onError'] = (code, offset, length, line, column) => {
    const isCut = offset + length === text.length && (length === 0 || /^UnexpectedEnd/.test(printParseErrorCode(code)))
    mistake = { line: line + 1, column: column + 1, cause: isCut ? 'it is cut off' : mistake.cause }
    throw new SyntaxError('Only the first mistake is wanted')
  }
  try {
    visit(text, { onError }, { disallowComments: true })
    return null
  } catch {
    return mistake
  }
}

/** What it throws can follow a colon. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    if (text.trim() === '') throw new UserError('it is empty')
    const { line, column, cause } = findJsonMistake(text)!
    throw new UserError(`it is not JSON: ${cause} on line ${line}, column ${column}`)
  }
}

/** The one JSON document in a file. Some tools wrap it in a list. */
export function parseSavedJson(bytes: Uint8Array): unknown {
  const value = parseJson(decodeText(bytes))
  // A replacement character in its text would change its hash.
  if (decodeExactText(bytes) === null) throw new UserError('it is not UTF-8 text')
  return Array.isArray(value) && value.length === 1 ? value[0] : value
}

/** The first key that an object has twice, which JSON.parse would pass over. */
export function findRepeatedKey(text: string): string | null {
  const open: Set<string>[] = []
  let repeated: string | null = null
  visit(text, {
    onObjectBegin: () => void open.push(new Set()),
    onObjectEnd: () => void open.pop(),
    onObjectProperty(key): void {
      if (open.at(-1)!.has(key)) repeated ??= key
      open.at(-1)!.add(key)
    },
  })
  return repeated
}
