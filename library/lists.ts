// The tables that payouts and watches read.
import { existsSync, readFileSync } from 'node:fs'
import type { PayoutOrder } from '../client/payments/payout-orders'
import { parseTable, type Columns, type TableRow } from '../node/files/table'
import { parseAddress } from '../node/protocol/ids'
import { UserError } from '../node/protocol/refusal'
import type { Address } from '../node/protocol/types'
import { amountHeading, parseAmount, plainAmount, type Currency } from '../node/support/amounts'
import { causeOf } from '../node/support/system-error'
import { countOf, quote } from '../node/support/text'

/** The rows of a CSV file as a spreadsheet saves it, each read by `read`. An error names the file and the line. */
export function readTable<Name extends string, Row>(
  file: string,
  columns: Columns<Name>,
  read: (row: TableRow<Name>) => Row,
): Row[] {
  let place = file
  try {
    const rows = parseTable(readFileSync(file), columns)
    if (rows.length === 0) throw new UserError('it has no rows')
    return rows.map((row) => ((place = `${file}: line ${row.line}`), read(row)))
  } catch (error) {
    throw new UserError(`${place}: ${causeOf(error)}`)
  }
}

function readListedAmount(text: string, currency: Currency): number {
  const { decimals } = currency
  // 1.000 is a thousand in some countries, and one in others.
  if (decimals === 0 && !/^\d+$/.test(text)) throw new UserError(`the amount must be digits alone, not ${quote(text)}`)
  // 650 could be in base units, and a lone 6 what a comma has left of 6,50.
  if (decimals > 0 && !new RegExp(`[.,]\\d{${decimals}}$`).test(text))
    throw new UserError(
      `the amount must have ${countOf(decimals, 'decimal')}, as ${plainAmount(6 * 10 ** decimals, currency)} has, and ${quote(text)} does not`,
    )
  return parseAmount(text, currency)
}

export function readOrders(file: string, currency: Currency): (PayoutOrder & { id: string })[] {
  const amount = amountHeading('amount', currency).toLowerCase()
  const columns = { required: ['id', 'to', amount], optional: ['payload'], numbers: [amount] }
  return readTable(file, columns, (row) => {
    const id = row.id!.trim()
    if (id === '') throw new UserError('the id is empty')
    return { id, to: row.to!, amount: readListedAmount(row[amount]!.trim(), currency), payload: row.payload }
  })
}

/** One address, or a file of them. They come in base64, as events spell them. Null if the text is neither. */
export function readAddresses(source: string): Address[] | null {
  if (parseAddress(source)) return [parseAddress(source)!]
  if (!existsSync(source)) return null
  // Other columns may hold names and notes, but an address there would go unwatched.
  const columns = { required: ['address'], isIgnorable: (cell: string): boolean => !parseAddress(cell) }
  return readTable(source, columns, (row) => {
    const address = parseAddress(row.address!)
    if (!address) throw new UserError('this is not an address')
    return address
  })
}
