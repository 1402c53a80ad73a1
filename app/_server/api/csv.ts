// Writes and streams CSV files that spreadsheets open safely.
import { stringify } from 'csv-stringify/sync'
import type { NetworkAnswer } from '../../../indexer/answers'
import { amountHeading, plainAmount, type Amount } from '../../../node/support/amounts'
import type { RouteContext } from '../visit'
import { COMMON_HEADERS, type Reply } from '../reply'

/** A spreadsheet may trim spaces first, and reads the full-width signs as the plain ones. */
const FORMULA = /^([\t\r\n]|\s*[=+\-@＝＋－＠])/

/** What a file is about. Its name and each of its rows say that, since rows get copied and files renamed. */
export interface CsvFile {
  subject: string
  network: NetworkAnswer
  period: string
  columns: string[]
  escape?: boolean
}

const ABOUT = ['network', 'period']

const AMOUNTS = ['amount', 'balance', 'balanceAfter', 'received', 'sent', 'volume']

/** An apostrophe makes a cell text. Every reader of ids takes it off again. */
const escapedText = (text: string): string => (FORMULA.test(text) ? `'${text}` : text)

function toCsv(file: CsvFile, lines: unknown[][], bom: boolean = false): Buffer {
  const text = stringify(lines, {
    bom,
    record_delimiter: 'windows',
    // A spreadsheet that splits at semicolons or tabs must not find a formula mid-cell.
    quoted_match: /[\r\n;\t]/,
    cast: file.escape === false ? {} : { string: escapedText },
  })
  return Buffer.from(text.replaceAll('\0', '\ufffd'))
}

/** The library is quicker with lists than with objects. */
function linesOf({ columns, network, period }: CsvFile, rows: object[]): unknown[][] {
  const isAmount = columns.map((name) => network.decimals > 0 && AMOUNTS.includes(name))
  const cell = (row: Record<string, unknown>, name: string, at: number): unknown =>
    isAmount[at] && row[name] !== undefined ? plainAmount(row[name] as Amount, network) : row[name]
  return rows.map((row) =>
    columns.map((name, at) => cell(row as Record<string, unknown>, name, at)).concat(network.name, period),
  )
}

function headingsOf({ columns, network }: CsvFile): string[] {
  return [...columns.map((name) => (AMOUNTS.includes(name) ? amountHeading(name, network) : name)), ...ABOUT]
}

/** Only characters that every header and file system takes, and not more than a file's name may have. */
function nameOf({ network, subject, period }: CsvFile): string {
  const plain = (text: string): string => text.match(/\w+/g)?.join('-') ?? ''
  return ['ncoin', plain(network.name).slice(0, 32), subject, plain(period)].filter(Boolean).join('-')
}

/** Takes more rows only as the client reads. If that fails, it cuts the connection. */
export function csvReply(c: RouteContext, file: CsvFile, rows: AsyncIterator<object[]>): Reply {
  let isCancelled = false
  const body = new ReadableStream<Uint8Array>({
    start: (controller): void => controller.enqueue(toCsv(file, [headingsOf(file)], true)),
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
