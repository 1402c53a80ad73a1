// The one reader of tables: CSV as spreadsheets save it, for names, payouts and deposits.
import { legacyHookDecode } from '@exodus/bytes/encoding-lite.js'
import { CsvError, parse } from 'csv-parse/sync'
import { parseAddress } from '../protocol/ids'
import { UserError } from '../protocol/refusal'
import { decodeExactText } from '../support/decode-text'
import { quote } from '../support/text'

const DELIMITERS = [',', ';', '\t', '|']
const SURPLUS_ADVICE = 'Write numbers as digits alone, and put text with a delimiter in double quotes'

export interface Columns<Name extends string> {
  /** In lower case. If the first is `address`, the table needs no header. */
  required: Name[]
  optional?: Name[]
  /** Those that hold amounts, which a comma can split into two cells. */
  numbers?: Name[]
  /** Other headings that a column may have. */
  aliases?: Partial<Record<Name, RegExp>>
  /** A filled cell of any other column is refused, unless this says that it means nothing to the caller. */
  isIgnorable?: (cell: string) => boolean
  /** For text that is only shown. It may have `#` comments and stray quotes, and its encoding may be a guess. */
  lenient?: boolean
}

export type TableRow<Name extends string> = Record<Name, string> & { line: number }

interface Line {
  number: number
  cells: string[]
}

interface Split {
  delimiter: string
  /** Those that hold something, up to any broken quote. */
  lines: Line[]
  /** The first that shows the columns. */
  start?: Line
  brokenLine?: unknown
}

/** What is not Unicode is guessed to be Windows-1252: Excel's plain "CSV" in the Americas and Western Europe. */
export function decodeSpreadsheet(bytes: Uint8Array): { text: string; isGuessed: boolean } {
  const exact = decodeExactText(bytes)
  const text = exact ?? legacyHookDecode(bytes, 'windows-1252')
  if (text.startsWith('PK\x03\x04')) throw new UserError('it is a workbook. Save it as CSV')
  if (text.includes('\0')) throw new UserError('it is not text, or UTF-16 without a byte order mark. Save it as UTF-8')
  if (exact === null && text.includes('\ufffd')) throw new UserError('it has bytes that do not fit its byte order mark')
  return { text, isGuessed: exact === null }
}

const isFilled = (cell: string | undefined): boolean => !!cell?.trim()
const hasAddress = ({ cells }: Line): boolean => cells.some((cell) => parseAddress(cell))

function refuse({ number }: Line, cause: string): never {
  throw new UserError(`line ${number}: ${cause}`)
}

/** The name of each column, if this line is a header. */
function headingsOf({ cells }: Line, { required, aliases = {} }: Columns<string>): string[] | null {
  const names = cells.map((cell) => cell.trim().toLowerCase())
  for (const [name, alias] of Object.entries(aliases)) {
    const at = names.includes(name) ? -1 : names.findIndex((each) => alias!.test(each))
    if (at !== -1) names[at] = name
  }
  return required.every((name) => names.includes(name)) ? names : null
}

/** The name of each column, if this line can be the first of a table without a header. */
function impliedHeadings({ cells }: Line, { required: [first, ...others] }: Columns<string>): string[] | null {
  const address = first === 'address' ? cells.findIndex((cell) => parseAddress(cell)) : -1
  if (address === -1 || cells.length <= others.length) return null
  return cells.map((cell, at) => (at === address ? 'address' : (isFilled(cell) && others.shift()) || ''))
}

function split(text: string, delimiter: string, columns: Columns<string>): Split {
  const lines: Line[] = []
  const keep = (cells: string[], { lines: number }: { lines: number }): null => {
    const line = { number, cells }
    // A name may start with # too.
    const isComment = columns.lenient && /^\s*#/.test(cells[0]!) && !hasAddress(line) && !headingsOf(line, columns)
    const isExcelHint = number === 1 && /^sep=.?$/i.test(cells.join(''))
    if (cells.some(isFilled) && !isComment && !isExcelHint) lines.push(line)
    return null
  }
  let brokenLine: unknown
  try {
    const layout = { delimiter, record_delimiter: ['\r\n', '\n', '\r'], trim: delimiter !== '\t' }
    parse(text, { ...layout, relax_quotes: columns.lenient, relax_column_count: true, on_record: keep })
  } catch (error) {
    if (!(error instanceof CsvError)) throw error
    brokenLine = error.lines
  }
  const start = lines.find((line) => headingsOf(line, columns) ?? impliedHeadings(line, columns))
  return { delimiter, lines, start, brokenLine }
}

/** Splits the text at the delimiter that shows the columns soonest. */
function splitBest(text: string, columns: Columns<string>): Split {
  const rank = ({ start, brokenLine }: Split): number => start?.number ?? text.length + (brokenLine ? 2 : 1)
  const splits = DELIMITERS.map((delimiter) => split(text, delimiter, columns))
  const best = splits.reduce((best, other) => (rank(other) < rank(best) ? other : best))
  if (best.brokenLine) throw new UserError(`a quote is not closed where it should be, by line ${best.brokenLine}`)
  if (best.start || best.lines.length === 0) return best
  throw new UserError(`no row has the headings ${columns.required.map((name) => `"${name}"`).join(', ')}`)
}

/** Throws a UserError that can follow a file's name and a colon. No cell is dropped or misread without one. */
export function parseTable<Name extends string>(bytes: Uint8Array, columns: Columns<Name>): TableRow<Name>[] {
  const { required, optional = [], numbers = [], isIgnorable, lenient } = columns
  const known: string[] = [...required, ...optional]
  const { text, isGuessed } = decodeSpreadsheet(bytes)
  const { delimiter, lines, start } = splitBest(text, columns)
  if (!start) return []
  const header = headingsOf(start, columns)
  const names = header ?? impliedHeadings(start, columns)!
  const twice = known.find((name) => names.indexOf(name) !== names.lastIndexOf(name))
  if (twice) refuse(start, `two columns are named "${twice}"`)
  const cellOf = ({ cells }: Line, name: string): string => cells[names.indexOf(name)] ?? ''

  // Titles may stand above the header. So may rows, in a sheet that was sorted with its header.
  const titles = header ? lines.splice(0, lines.indexOf(start)) : []
  const hasAmount = (line: Line): boolean => numbers.some((name) => /^\s*\d+\s*$/.test(cellOf(line, name)))
  const misplaced = titles.find((line) => hasAddress(line) || hasAmount(line))
  if (misplaced) refuse(misplaced, 'it looks like a row, and stands above the header')
  // Files that were joined have their header again.
  const rows = lines.filter((line) => String(headingsOf(line, columns)) !== String(names))
  // Where rows may end early, counting cells does not show that a comma has split an amount.
  const maySplit = delimiter === ',' && rows.some(({ cells }) => cells.length < names.length)

  return rows.map((line) => {
    const { cells } = line
    // Beside an amount an empty cell counts too: the row may have slid to the right, as at the comma of 1,250.
    if (cells.slice(names.length).some((cell) => numbers.length > 0 || isFilled(cell)))
      refuse(line, `it has ${cells.length} cells, and the table has ${names.length} columns. ${SURPLUS_ADVICE}`)
    const absent = required.find((name) => names.indexOf(name) >= cells.length)
    if (absent) refuse(line, `it ends before the column "${absent}"`)
    for (const [at, cell] of cells.entries()) {
      const [name = '', next] = [names[at], cells[at + 1]]
      if (!known.includes(name)) {
        if (!isFilled(cell) || (header && isIgnorable?.(cell))) continue
        if (name === '') refuse(line, `${quote(cell, 12)} is in a column without a name`)
        refuse(
          line,
          `the column ${quote(name)} would be lost. Rename or remove it. The columns are ${known.join(', ')}`,
        )
      }
      if (maySplit && numbers.includes(name as Name) && /^\d{1,3},\d{3}$|^\d+,\d\d$/.test(`${cell},${next}`))
        refuse(line, `"${cell},${next}" may be one amount. If it is two, give every row all ${names.length} cells`)
      if (isGuessed && !lenient && /\P{ASCII}/u.test(cell))
        refuse(line, `the ${name} ${quote(cell)} may be misread, since the file is not UTF-8. Save it as "CSV UTF-8"`)
    }
    const values = Object.fromEntries(known.map((name) => [name, cellOf(line, name)])) as Record<Name, string>
    return { ...values, line: line.number }
  })
}
