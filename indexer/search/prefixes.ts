// The starts of ids in a text, and ids that are shortened as on a page.
import { fromBase64, fromHex, fromUrlAlphabet, toBase64 } from '../../node/protocol/bytes'
import { hexId, unwrapId } from '../../node/protocol/ids'
import { KEY_BYTES, keyOf } from '../database/codec'
import type { Span } from '../queries/paging'

const SHORTEST_PREFIX = 6
/** What a page shows of an id's start and of its end. */
const SHOWN = { head: 8, tail: 5 }
/** An address in hex, after `0x`. */
const LONGEST_ID = 68
const ELLIPSIS = /…|\.{2,3}/g
/** A digit beside a letter, or a capital inside a word. */
const NO_WORD = /\d[A-Za-z]|[A-Za-z]\d|[a-z][A-Z]|[A-Z]{2}[a-z]/
const ENDS_IN_LABEL = /(?:tx|txid|txn|transaction|hash|block|address|\bid)(?:e?s)?\W+$/i

export interface Prefix {
  /** The keys that an id with this start can have. */
  keys: Span
  /** What all such ids start with, in base64. */
  start: string
  matches: (id: string) => boolean
  /** Set if the text is plainly a shortened id, so that it is worth saying when nothing has it. */
  shortened?: string
}

function keysStarting(
  start: string,
  width: number,
  [lowest, highest]: string,
  decode: (text: string) => Uint8Array,
): Span {
  const key = (filler: string): number => keyOf(decode(start.slice(0, width).padEnd(width, filler)))
  return { low: key(lowest!), high: key(highest!) }
}

function base64Digits(part: string): string {
  return fromUrlAlphabet(part.replaceAll(' ', '+').replace(/=$/, ''))
}

/** For the ids that have this start and one of these ends, in hex or in base64. */
function prefixesOf(start: string, ends: string[] = ['']): Prefix[] {
  const prefixes: Prefix[] = []
  const hex = start.replace(/^0x/i, '').toLowerCase()
  if (/^[0-9a-f]+$/.test(hex) && hex.length >= SHORTEST_PREFIX) {
    // This spares nearly every id of the pool its conversion to hex.
    const firstBytes = toBase64(fromHex(hex.slice(0, SHORTEST_PREFIX)))
    const matches = (id: string): boolean =>
      id.startsWith(firstBytes) &&
      hexId(id).startsWith(hex) &&
      ends.some((end) => hexId(id).endsWith(end.toLowerCase()))
    prefixes.push({ keys: keysStarting(hex, KEY_BYTES * 2, '0f', fromHex), start: firstBytes, matches })
  }
  const first = base64Digits(start)
  if (/^[A-Za-z0-9+/]+$/.test(first) && first.length >= SHORTEST_PREFIX) {
    const matches = (id: string): boolean =>
      id.startsWith(first) && ends.some((end) => base64Digits(id).endsWith(base64Digits(end)))
    prefixes.push({ keys: keysStarting(first, (KEY_BYTES * 4) / 3, 'A/', fromBase64), start: first, matches })
  }
  return prefixes
}

/** Here alone may a space be a `+` that a form has eaten. */
export function wholeTextAsPrefix(typed: string): Prefix[] {
  const inner = unwrapId(typed).trimEnd()
  const [start = '', end = '', ...rest] = inner.trimStart().split(ELLIPSIS)
  if (rest.length > 0 || start.length > LONGEST_ID) return []
  return (inner.startsWith(' ') ? [start, `+${start}`] : [start]).flatMap((each) => prefixesOf(each, [end]))
}

/** The places in a run of digits that are a digit of base64, but may as well be a mark between an id and other text. */
function marksIn(run: string): number[] {
  return Array.from(run.matchAll(/[_+/-]/g), ({ index }) => index)
}

/** Such as `wCQVunc7…G3g4=`, or a link that a chat has cut short. Either end may touch other text. */
export function* shortenedIn(text: string): Generator<Prefix> {
  for (const { 0: dots, index } of text.matchAll(ELLIPSIS)) {
    const head = /[\w+/-]*$/.exec(text.slice(Math.max(0, index - LONGEST_ID), index))![0]
    const tail = /^[\w+/-]*=?/.exec(text.slice(index + dots.length, index + LONGEST_ID))![0]
    const ends = [tail, ...[SHOWN.tail, ...marksIn(tail)].filter((at) => at >= 3).map((at) => tail.slice(0, at))]
    const shown = head.slice(-SHOWN.head)
    const shortened = NO_WORD.test(shown) && tail.length >= 3 ? `${head}…${tail}` : undefined
    for (const start of new Set([shown, head, ...marksIn(head).map((at) => head.slice(at + 1))]))
      for (const prefix of prefixesOf(start, ends)) yield { ...prefix, shortened }
  }
}

/** Words that follow a label such as `tx`, or that are long and look like no word. A number is not among them. */
export function* startsIn(text: string): Generator<Prefix> {
  for (const { 0: run, index } of text.matchAll(/[\w+/-]{6,}/g)) {
    for (const at of [0, ...marksIn(run).map((mark) => mark + 1)]) {
      const start = run.slice(at)
      if (start.length > LONGEST_ID || !/\D/.test(start)) continue
      const isLabelled = ENDS_IN_LABEL.test(text.slice(Math.max(0, index + at - 16), index + at))
      if (isLabelled || (start.length >= SHOWN.head && NO_WORD.test(start.slice(0, SHOWN.head))))
        yield* prefixesOf(start)
    }
  }
}
