// Writes and streams CSV files that spreadsheets open safely.
import { stringify } from 'csv-stringify/sync'
import type { RouteContext } from '../visit'
import { COMMON_HEADERS, type Reply } from '../reply'

/** A spreadsheet may trim spaces first, and reads the full-width signs as the plain ones. */
const FORMULA = /^([\t\r\n]|\s*[=+\-@＝＋－＠])/

/** What a file is about. Its name and each of its rows say that, since rows get copied and files renamed. */
export interface CsvFile {
  subject: string
  network: string
  period: string
  columns: string[]
  escape?: boolean
}

const ABOUT = ['network', 'period'] as const

const plainText = (text: string): string => text.replaceAll('\0', '\ufffd')

/** An apostrophe makes a cell text. Every reader of ids takes it off again. */
const escapedText = (text: string): string => plainText(FORMULA.test(text) ? `'${text}` : text)

function toCsv(file: CsvFile, lines: unknown[][], bom: boolean = false): Buffer {
  const text = stringify(lines, {
    bom,
    record_delimiter: 'windows',
    // A spreadsheet that splits at semicolons or tabs must not find a formula mid-cell.
    quoted_match: /[\r\n;\t]/,
    cast: { string: file.escape === false ? plainText : escapedText },
  })
  return Buffer.from(text)
}

/** The library is quicker with lists than with objects. */
function linesOf(file: CsvFile, rows: object[]): unknown[][] {
  const about = ABOUT.map((name) => file[name])
  return rows.map((row) => file.columns.map((name) => (row as Record<string, unknown>)[name]).concat(about))
}

/** Only characters that every header and file system takes, and not more than a file's name may have. */
function nameOf({ network, subject, period }: CsvFile): string {
  const plain = (text: string): string => text.match(/\w+/g)?.join('-') ?? ''
  return ['ncoin', plain(network).slice(0, 32), subject, plain(period)].filter(Boolean).join('-')
}

/** Takes more rows only as the client reads. If that fails, it cuts the connection. */
export function csvReply(c: RouteContext, file: CsvFile, rows: AsyncIterator<object[]>): Reply {
  let isCancelled = false
  const body = new ReadableStream<Uint8Array>({
    start: (controller): void => controller.enqueue(toCsv(file, [[...file.columns, ...ABOUT]], true)),
    async pull(controller): Promise<void> {
      // A filter can find nothing for a long stretch, and a stream asks again only after it was given something.
      let step
      do step = await rows.next().catch(() => null)
      while (step && !step.done && step.value.length === 0 && !isCancelled)
      if (isCancelled) return
      if (!step) c.env.connection.cut()
      else if (step.done) controller.close()
      else controller.enqueue(toCsv(file, linesOf(file, step.value)))
    },
    cancel: (): void => void (isCancelled = true),
  })
  const headers = {
    ...COMMON_HEADERS,
    'content-type': 'text/csv; charset=utf-8',
    'content-disposition': `attachment; filename="${nameOf(file)}.csv"`,
    'cache-control': 'no-store',
  }
  return { status: 200, headers, body }
}
