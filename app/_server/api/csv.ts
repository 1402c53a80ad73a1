// Writes and streams CSV files that spreadsheets open safely.
import { stringify } from 'csv-stringify/sync'
import type { RouteContext } from '../visit'
import { COMMON_HEADERS, type Reply } from '../reply'

/** A spreadsheet may trim spaces first, and reads the full-width signs as the plain ones. */
const FORMULA = /^([\t\r\n]|\s*[=+\-@＝＋－＠])/

/** An apostrophe makes a cell text. Every reader of ids takes it off again. */
function asText(text: string): string {
  return (FORMULA.test(text) ? `'${text}` : text).replaceAll('\0', '\ufffd')
}

function toCsv(columns: string[], rows: object[], isFirst: boolean): Buffer {
  // The library is quicker with lists than with objects.
  const lines = rows.map((row) => columns.map((name) => (row as Record<string, unknown>)[name]))
  const text = stringify(isFirst ? [columns, ...lines] : lines, {
    bom: isFirst,
    record_delimiter: 'windows',
    // A spreadsheet that splits at semicolons or tabs must not find a formula mid-cell.
    quoted_match: /[\r\n;\t]/,
    cast: { string: asText },
  })
  return Buffer.from(text)
}

/** Takes more rows only as the client reads. If that fails, it cuts the connection. */
export function csvReply(c: RouteContext, name: string, columns: string[], rows: AsyncIterator<object[]>): Reply {
  let isCancelled = false
  const body = new ReadableStream<Uint8Array>({
    start: (controller): void => controller.enqueue(toCsv(columns, [], true)),
    async pull(controller): Promise<void> {
      // A filter can find nothing for a long stretch, and a stream asks again only after it was given something.
      let step
      do step = await rows.next().catch(() => null)
      while (step && !step.done && step.value.length === 0 && !isCancelled)
      if (isCancelled) return
      if (!step) c.env.connection.cut()
      else if (step.done) controller.close()
      else controller.enqueue(toCsv(columns, step.value, false))
    },
    cancel: (): void => void (isCancelled = true),
  })
  const headers = {
    ...COMMON_HEADERS,
    'content-type': 'text/csv; charset=utf-8',
    'content-disposition': `attachment; filename="ncoin-${name}.csv"`,
    'cache-control': 'no-store',
  }
  return { status: 200, headers, body }
}
