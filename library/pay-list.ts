// Pays a table from a key file, and keeps its place in a state file. `ncoin payout` and the example are both this.
import { Client } from '../client/api/client'
import { checkedCurrency } from '../client/payments/checked-currency'
import { hasReached } from '../client/payments/payment-flow'
import type { Payment } from '../client/payments/payment-state'
import { payOut } from '../client/payments/payout'
import { capabilitiesOf } from '../node/consensus/capabilities'
import { openKeyFile } from '../node/files/small-files'
import { parseAddress } from '../node/protocol/ids'
import { keyWarning } from '../node/protocol/key-text'
import { UserError } from '../node/protocol/refusal'
import type { Hash } from '../node/protocol/types'
import type { Currency } from '../node/support/amounts'
import { codeOf } from '../node/support/system-error'
import { messageOf } from '../node/support/text'
import { readOrders } from './lists'
import { loadJson, saveJson, whileLocked } from './state-file'

export interface PayListOptions {
  url: string
  keyFile: string
  list: string
  state: string
  /** Also pays a row that the key has paid before. */
  again?: boolean
  /** Makes every check, and then signs and writes nothing. */
  dryRun?: boolean
  tell(message: string): void
  onProgress?(report: PayoutReport): void
}

export interface PayoutRow {
  id: string
  to: string
  amount: number
  /** A payment's status, `final`, or `unsigned`. */
  status: string
  /** It is final, or confirmed on a network without finality. */
  isPaid: boolean
  hash: Hash | null
  detail: string | null
}

export interface PayoutReport extends Currency {
  goal: 'final' | 'confirmed'
  rows: PayoutRow[]
}

async function readKey({ keyFile, tell }: PayListOptions): Promise<Uint8Array> {
  const { key, warning } = await openKeyFile(keyFile)
  // Text that was read as a raw key is another account.
  if (warning && keyWarning(key)) throw new UserError(warning)
  if (warning) tell(warning)
  return key
}

export async function payList(options: PayListOptions): Promise<PayoutReport> {
  const { list, state, again, dryRun, tell } = options
  const [client, key] = [new Client(options.url), await readKey(options)]
  const { network } = await client.status()
  const currency = await checkedCurrency(client, network)
  const orders = readOrders(list, currency)
  const goal = network.finality ? 'final' : 'confirmed'
  // Strict rules refuse such a recipient, and classic ones make an account of any text.
  for (const { id, to } of capabilitiesOf(network).hasTextAccounts ? orders : [])
    if (!parseAddress(to)) tell(`The recipient "${to}" of ${id} is not an address, so no key can spend what it is paid`)

  function reportOf(payments: Payment[]): PayoutReport {
    const byId = new Map(payments.map((payment) => [payment.id, payment]))
    const rows = orders.map(({ id, to, amount }): PayoutRow => {
      const payment = byId.get(id)
      const { status = 'unsigned', hash = null, detail = null } = payment ?? {}
      return {
        id,
        to,
        amount,
        status: payment?.final ? 'final' : status,
        isPaid: !!payment && hasReached(payment, goal),
        hash,
        detail,
      }
    })
    return { ...currency, goal, rows }
  }

  async function run(): Promise<PayoutReport> {
    const saved = loadJson(state) as Payment[] | null | undefined
    if (saved === null) throw new UserError(`${state} is not the saved payments of a payout`)
    function onChange(payments: Payment[]): void {
      saveJson(state, payments)
      options.onProgress?.(reportOf(payments))
    }
    try {
      return reportOf(await payOut(client, orders, key, { until: goal, network, saved, again, dryRun, onChange }))
    } catch (error) {
      if (codeOf(error) !== 'paid-before') throw error
      tell(messageOf(error))
      const doubt = saved ? `${state} may be out of date, or of another list` : `There is no file ${state}`
      throw new UserError(
        `${doubt}. Give the right state file, or take the paid rows out. To pay them once more, add --again`,
      )
    }
  }
  return dryRun ? run() : whileLocked(state, run)
}
