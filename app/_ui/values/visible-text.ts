import { toHex } from '../../../node/protocol/bytes'
import { encodeWtf8 } from '../../../node/protocol/ids'

/** Controls, direction marks, lone surrogates and what has no width. Joiners stay: emoji and some scripts need them. */
const HIDDEN = /((?![\u200c\u200d]|[\ufe0e\ufe0f])[\p{Cc}\p{Cs}\p{Default_Ignorable_Code_Point}\u2028\u2029])/u
const NAMED: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' }
const DEEPEST_INDENT = 16

export interface TextRun {
  text: string
  escaped: boolean
}

function escapeUnits(char: string): string {
  return char.replace(/[^]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`)
}

/** Splits someone's text into what can be shown as it is, and escapes for what could disguise a page. */
export function textRuns(text: string, keepLines: boolean = false): TextRun[] {
  const runs: TextRun[] = []
  text.split(HIDDEN).forEach((part, index) => {
    const escaped = index % 2 === 1 && !(keepLines && (part === '\n' || part === '\t'))
    const visible = escaped ? (NAMED[part] ?? escapeUnits(part)) : part
    const last = runs.at(-1)
    if (last?.escaped === escaped) last.text += visible
    else if (visible) runs.push({ text: visible, escaped })
  })
  return runs
}

/** The same as plain text, for places without markup such as a title. */
export function visibleText(text: string): string {
  return textRuns(text).reduce((all, run) => all + run.text, '')
}

/** Counts code points, so that it never splits a surrogate pair. */
export function firstCharacters(text: string, count: number): string {
  return [...text.slice(0, 2 * count)].slice(0, count).join('')
}

/** The same, with an ellipsis if something was left out. */
export function truncated(text: string, count: number): string {
  const start = firstCharacters(text, count)
  return start === text ? text : `${start}…`
}

/** More than fits in any cell of a list. */
export function preview(text: string): string {
  return firstCharacters(text, 120)
}

export function payloadBytes(text: string): number {
  return encodeWtf8(text).length
}

export function spacedHex(text: string): string {
  return toHex(encodeWtf8(text)).replace(/..(?!$)/g, '$& ')
}

/** Indents a JSON object or list without reading its values, so that big numbers and repeated keys stay as written. */
export function indentJson(json: string): string | null {
  try {
    JSON.parse(json)
  } catch {
    return null
  }
  if (!/^\s*[[{]/.test(json)) return null
  let depth = 0
  const newLine = (): string => `\n${'  '.repeat(Math.min(depth, DEEPEST_INDENT))}`
  return json.replace(/"(?:[^"\\]|\\.)*"|\[\s*\]|\{\s*\}|[[\]{},:]|\s+/g, (token) => {
    if (token.startsWith('"')) return token
    if (token === '{' || token === '[') {
      depth++
      return token + newLine()
    }
    if (token === '}' || token === ']') {
      depth--
      return newLine() + token
    }
    if (token === ',') return token + newLine()
    return token === ':' ? ': ' : token.replace(/\s/g, '')
  })
}
