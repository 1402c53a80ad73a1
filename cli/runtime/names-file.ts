// Reads the operator's public names: JSON, or CSV as spreadsheets save it.
import { createReadStream } from 'node:fs'
import { CsvError, parse } from 'csv-parse/sync'
import type { Names } from '../../indexer/search/names'
import { idsAmongWords } from '../../indexer/search/pasted-ids'
import { readAtMost } from '../../node/files/small-files'
import { fastCurve } from '../../node/inspection/native-curve'
import { isAddress, parseAddress } from '../../node/protocol/ids'
import { findJsonMistake } from '../../node/support/json-mistake'
import { LIMITS } from '../../node/protocol/limits'
import { UserError } from '../../node/protocol/refusal'
import { decodeExactText, escapeInvisible, quote } from '../../node/support/text'
import type { Address } from '../../node/protocol/types'
import type { Log } from '../../node/support/log'
import { causeOf } from '../../node/support/system-error'

const DELIMITERS = [',', ';', '\t', '|']
const HEADINGS = { address: /^(address|account)(es|s)?$/i, name: /^((public|display)[ _])?(name|label)s?$/i }
/** On any line, so that JSON under a comment is refused as JSON. */
const JSON_START = /^[ \t]*(\{\s*["'}]|\[\s*[{\]])/m
const JSON_STRING = String.raw`"(?:[^"\\]|\\.)*"`

interface Row {
  /** As a message names it, such as "line 3". */
  place: string
  address: unknown
  name: unknown
}

interface Line {
  number: number
  cells: string[]
}

function jsonRows(text: string): Row[] {
  let value: unknown
  try {
    value = JSON.parse(text)
  } catch {
    const { line, column } = findJsonMistake(text)!
    throw new UserError(`its JSON has a mistake on line ${line}, column ${column}`)
  }
  const rowOf = ([address, name]: unknown[], at: number): Row => ({ place: `entry ${at + 1}`, address, name })
  if (Array.isArray(value)) return value.map((item: Partial<Row> | null, at) => rowOf([item?.address, item?.name], at))
  const entries = Object.entries(value as object)
  if (entries.some(([, name]) => typeof name !== 'string')) return entries.map(rowOf)
  // JSON.parse keeps only the last of two equal keys, so the pairs are taken from the text.
  const pairs = text.matchAll(new RegExp(`(${JSON_STRING})\\s*:\\s*(${JSON_STRING})`, 'g'))
  return Array.from(pairs, (pair, at) => rowOf(JSON.parse(`[${pair[1]},${pair[2]}]`) as unknown[], at))
}

function linesOf(text: string, delimiter: string): Line[] {
  const lines: Line[] = []
  parse(text.replace(/\r\n?/g, '\n'), {
    delimiter,
    trim: true,
    relax_quotes: true,
    relax_column_count: true,
    on_record: (cells: string[], { lines: number }): null => {
      const line = { number, cells: cells.map((cell) => cell.trim()) }
      // A name may start with # too.
      const isComment = line.cells[0]!.startsWith('#') && addressColumn(line) === -1 && !isHeader(line)
      if (line.cells.some(Boolean) && !isComment) lines.push(line)
      return null
    },
  })
  return lines
}

function columnOf({ cells }: Line, heading: keyof typeof HEADINGS): number {
  return cells.findIndex((cell) => HEADINGS[heading].test(cell))
}

const isHeader = (line: Line): boolean => columnOf(line, 'address') !== -1 && columnOf(line, 'name') !== -1
const addressColumn = ({ cells }: Line): number => cells.findIndex((cell) => parseAddress(cell))

/** By the delimiter that first gives a header, or an address beside another cell. */
function splitLines(text: string): Line[] {
  let best: { lines: Line[]; start: number } | undefined
  let failure: CsvError | undefined
  for (const delimiter of DELIMITERS) {
    try {
      const lines = linesOf(text, delimiter)
      if (lines.length === 0) return []
      const start = lines.find((line) => isHeader(line) || (line.cells.length > 1 && addressColumn(line) !== -1))
      if (start && start.number < (best?.start ?? Infinity)) best = { lines, start: start.number }
    } catch (error) {
      if (!(error instanceof CsvError)) throw error
      failure ??= error
    }
  }
  if (best) return best.lines
  if (failure)
    throw new UserError(`a quote is not closed where it should be, on or before line ${String(failure.lines)}`)
  throw new UserError('no row has the headings "address" and "name", or an address beside a name')
}

function csvRows(text: string): Row[] {
  const lines = splitLines(text).filter(({ cells }) => !/^sep=.?$/i.test(cells.join('')))
  if (lines.length === 0) return []
  const firstRow = lines.findIndex((line) => addressColumn(line) !== -1)
  // Titles may stand above the header.
  const header = (firstRow === -1 ? lines : lines.slice(0, firstRow)).find(isHeader)
  const sample = header ?? lines[firstRow]!
  const address = header ? columnOf(header, 'address') : addressColumn(sample)
  const name = header ? columnOf(header, 'name') : sample.cells.findIndex((cell, at) => cell && at !== address)
  const isColumn = (at: number): boolean => (header ? at < header.cells.length : at === address || at === name)

  return lines.slice(header ? lines.indexOf(header) + 1 : 0).flatMap((line) => {
    const place = `line ${line.number}`
    // Files that were joined have their header again.
    if (isHeader(line)) return []
    if (line.cells.some((cell, at) => cell && !isColumn(at)))
      throw new UserError(
        `${place} has a cell too many. Put a name that holds the delimiter in double quotes, and give other columns a heading`,
      )
    return { place, address: line.cells[address] ?? '', name: line.cells[name] ?? '' }
  })
}

function checkedRow({ place, address: typed, name: given }: Row): [Address, string] {
  if (typeof typed !== 'string' || typed === '') throw new UserError(`${place} has no address`)
  const address = parseAddress(typed)
  // Only its start, since a private key may have been pasted there.
  if (!address || !fastCurve.isPoint(address)) throw new UserError(`${place}: ${quote(typed, 12)} is not an address`)
  if (typeof given !== 'string') throw new UserError(`${place}: the name must be text`)
  const name = given.normalize('NFC').replace(/\s+/g, ' ').trim()
  if (!/[^\p{Default_Ignorable_Code_Point} ]/u.test(name)) throw new UserError(`${place} has no name`)
  if ([...name].length > LIMITS.nameCharacters)
    throw new UserError(`${place}: the name is longer than ${LIMITS.nameCharacters} characters`)
  if (escapeInvisible(name) !== name) throw new UserError(`${place}: the name ${quote(name)} holds a control character`)
  // It could be taken for the address that it stands above. An open quote also does this, by swallowing the next row.
  if (idsAmongWords(name).some(isAddress)) throw new UserError(`${place}: the name holds an address`)
  return [address, name]
}

/** Throws a UserError that names the first bad row. */
export function parseNames(text: string): Names {
  const names = new Map<Address, string>()
  const places = new Map<Address, string>()
  for (const row of JSON_START.test(text) ? jsonRows(text) : csvRows(text)) {
    const [address, name] = checkedRow(row)
    const earlier = names.get(address) ?? name
    if (earlier !== name)
      throw new UserError(`${row.place} calls ${address} ${quote(name)}, but ${places.get(address)} ${quote(earlier)}`)
    names.set(address, name)
    places.set(address, row.place)
  }
  return names
}

/** Without a path there are no names. */
export async function readNamesFile(path: string | undefined, log: Log): Promise<Names> {
  if (path === undefined) return new Map()
  try {
    const bytes = await readAtMost(createReadStream(path), LIMITS.namesFileBytes)
    if (String.fromCharCode(...bytes.subarray(0, 4)) === 'PK\x03\x04')
      throw new UserError('it is a workbook. Save it as CSV')
    const text = decodeExactText(bytes)
    // That is what Excel's plain "CSV" is in the Americas and Western Europe.
    const names = parseNames(text ?? new TextDecoder('windows-1252').decode(bytes))
    if (text === null) log.warn({}, `The names file ${path} is not UTF-8, and was read as Windows-1252`)
    if (names.size === 0) log.warn({}, `The names file ${path} holds no name`)
    return names
  } catch (error) {
    throw new UserError(`Cannot read the names file ${path}: ${causeOf(error)}`)
  }
}
