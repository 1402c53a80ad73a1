import fc from 'fast-check'
import { sized } from '../support/size'

/** `SEED` tries other inputs, and `RUNS` more of them. */
export const runs = (count: number) => ({
  seed: Number(process.env.SEED ?? 1),
  numRuns: Number(process.env.RUNS ?? sized(Math.ceil(count / 4), count)),
})

const AWKWARD = [
  ...['', ' ', '\0', '\ud800', '\udfff', '\ufeff', '\u202e', '\u001b[2J', '\r\n', 'İ', '🙂'],
  ...[
    '%',
    '%ZZ',
    '%00',
    '%2F',
    '%25',
    '%ED%A0%80',
    '/',
    '//',
    '..',
    '…',
    '\\',
    '+',
    '-',
    '_',
    '=',
    '~',
    '#',
    '?',
    '&',
    ':',
  ],
  ...['"', "'", '*', '^', 'NEAR(', ' OR ', '__proto__', 'constructor', 'payload:', 'http://', '0x'],
  ...['0', '1', '-1', '1.5', '1e3', '1e999', 'NaN', '2147483648', '9007199254740991', '9007199254740993'],
]

/** Text made of awkward pieces, real values and parts of those. */
export function textFrom(real: string[]) {
  const part = fc
    .tuple(fc.constantFrom(...real), fc.nat(50), fc.nat(50))
    .map(([text, from, to]) => text.slice(from % 3 ? 0 : from, to))
  const piece = fc.oneof(
    fc.constantFrom(...AWKWARD),
    fc.constantFrom(...real),
    part,
    fc.string({ unit: 'binary', maxLength: 8 }),
  )
  return fc.array(piece, { minLength: 1, maxLength: 3 }).map((pieces) => pieces.join(''))
}

const placesIn = (value: unknown): string[][] =>
  typeof value === 'object' && value !== null
    ? Object.entries(value).flatMap(([key, inner]) => [[key], ...placesIn(inner).map((place) => [key, ...place])])
    : []

/** The JSON of `sound` with one value changed, removed or added, or with its text damaged. */
export function spoilt(sound: object) {
  const json = JSON.stringify(sound)
  const odd = fc.oneof(
    fc.jsonValue({ maxDepth: 2 }),
    textFrom(['bob']),
    fc.constantFrom(undefined, null, 0, 1, -1, 0.5, 2 ** 53, [], {}),
  )
  const newKey = fc.constantFrom(
    null,
    null,
    null,
    '__proto__',
    'toJSON',
    'code',
    'length',
    'from',
    'timestamp',
    '\u001b',
  )
  const changed = fc.tuple(fc.constantFrom(...placesIn(sound)), odd, newKey).map(([place, value, key]) => {
    const copy = JSON.parse(json)
    const holder = place.slice(0, -1).reduce((inner, name) => inner[name], copy)
    const name = key === null || Array.isArray(holder) ? place.at(-1)! : key
    Object.defineProperty(holder, name, { value, enumerable: true, configurable: true })
    return JSON.stringify(copy)
  })
  const damaged = fc
    .tuple(fc.nat(json.length), fc.nat(4), textFrom(['{', '}', '[', ']', ',']))
    .map(([at, cut, text]) => json.slice(0, at) + text + json.slice(at + cut))
  return fc.oneof({ arbitrary: changed, weight: 4 }, damaged, fc.json({ maxDepth: 2 }))
}
