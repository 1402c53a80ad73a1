import { setImmediate } from 'node:timers/promises'
import { stringify } from 'csv-stringify/sync'
import type { AddressTransactionAnswer, List } from '../../../indexer/answers'
import type { Explorer } from '../../../indexer/explorer/explorer'
import { ADDRESS, HISTORY_FILTER } from '../../../indexer/explorer/questions/inputs'
import type { HistoryFilter } from '../../../indexer/questions'
import { accountUrlId } from '../../../node/protocol/ids'
import { LIMITS } from '../../../node/protocol/limits'
import { COMMON_HEADERS } from '../reply'
import { API_ROOT, route } from '../define-route'

const COLUMNS = [
  'hash',
  'depth',
  'position',
  'time',
  'direction',
  'from',
  'to',
  'amount',
  'balanceAfter',
  'nonce',
  'payload',
]
/** A spreadsheet may trim spaces first, and reads the full-width signs as the plain ones. */
const FORMULA = /^([\t\r\n]|\s*[=+\-@＝＋－＠])/

type Page = List<AddressTransactionAnswer>

/** An apostrophe makes a cell text. Every reader of ids takes it off again. */
function asText(text: string): string {
  return (FORMULA.test(text) ? `'${text}` : text).replaceAll('\0', '\ufffd')
}

function toCsv({ items }: Page, isFirst: boolean): string {
  const rows = items.map((row) => ({
    ...row,
    time: row.timestamp === null ? null : new Date(row.timestamp).toISOString(),
  }))
  return stringify(rows, {
    columns: COLUMNS,
    header: isFirst,
    bom: isFirst,
    record_delimiter: 'windows',
    // A spreadsheet that splits at semicolons or tabs must not find a formula mid-cell.
    quoted_match: /[\r\n;\t]/,
    cast: { string: asText },
  })
}

/**
 * Holds no transaction open for a slow client. The rows go newest first, and all that are older than a canonical
 * block are fixed by it, so the state is the same for as long as the last row's block stays canonical.
 */
async function* pages(explorer: Explorer, address: string, filter: HistoryFilter, first: Page): AsyncGenerator<string> {
  yield toCsv(first, true)
  for (let page = first; page.next !== null;) {
    const { next: cursor, items } = page
    await setImmediate()
    page = await explorer.read(async (view) => {
      if (!(await view.block(items.at(-1)!.blockHash!)).canonical) throw new Error('A fork replaced the rows of a CSV')
      return view.addressTransactions(address, { ...filter, cursor, limit: LIMITS.pageSize })
    })
    yield toCsv(page, false)
  }
}

export const CSV_ROUTE = route({
  path: `${API_ROOT}/addresses/:id/transactions.csv`,
  idKind: ADDRESS.kind,
  query: HISTORY_FILTER,
  operation: {
    tag: 'Addresses',
    name: 'addressCsv',
    summary: 'The whole history as CSV',
    description:
      'Streamed from one state of the chain. If a fork replaces rows that are still to come, the download fails.',
    id: ADDRESS,
    type: 'text/csv',
  },
  async handle(c, { id, query }, { explorer }) {
    const { address, first } = await explorer.read(async (view) => ({
      address: (await view.address(id, 0)).address,
      first: await view.addressTransactions(id, { ...query, limit: LIMITS.pageSize }),
    }))
    const source = pages(explorer, id, query, first)
    const body = new ReadableStream<Uint8Array>({
      async pull(controller): Promise<void> {
        const step = await source.next().catch(() => null)
        if (step?.done) controller.close()
        else if (step) controller.enqueue(Buffer.from(step.value))
        else c.env.cut()
      },
    })
    const headers = {
      ...COMMON_HEADERS,
      'content-type': 'text/csv; charset=utf-8',
      'content-disposition': `attachment; filename="ncoin-${accountUrlId(address).slice(0, 44)}.csv"`,
      'cache-control': 'no-store',
      'transfer-encoding': 'chunked',
    }
    return new Response(body, { headers })
  },
})
