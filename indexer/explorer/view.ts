import { Mutex } from 'async-mutex'
import { ACCOUNTS_ENDPOINTS } from './endpoints/accounts'
import { ADDRESS_ENDPOINTS } from './endpoints/addresses'
import { BLOCK_ENDPOINTS } from './endpoints/blocks'
import { COUNTERPARTY_ENDPOINTS } from './endpoints/counterparties'
import type { ArgumentsOf, Endpoint } from './endpoints/endpoint'
import { HOLDER_ENDPOINTS } from './endpoints/holders'
import { NETWORK_ENDPOINTS } from './endpoints/network'
import { PAYMENT_ENDPOINTS } from './endpoints/payments'
import { PROOF_ENDPOINTS } from './endpoints/proofs'
import { RECEIPT_ENDPOINTS } from './endpoints/receipts'
import { SEARCH_ENDPOINTS } from './endpoints/search'
import { TRANSACTION_ENDPOINTS } from './endpoints/transactions'
import type { ReadContext } from './read-context'

const BY_NAME = {
  ...NETWORK_ENDPOINTS,
  ...SEARCH_ENDPOINTS,
  ...BLOCK_ENDPOINTS,
  ...TRANSACTION_ENDPOINTS,
  ...RECEIPT_ENDPOINTS,
  ...ADDRESS_ENDPOINTS,
  ...ACCOUNTS_ENDPOINTS,
  ...PAYMENT_ENDPOINTS,
  ...PROOF_ENDPOINTS,
  ...COUNTERPARTY_ENDPOINTS,
  ...HOLDER_ENDPOINTS,
}

/** Every endpoint with its name. Each is a method of the view, and a route of the API. */
export const ENDPOINTS = Object.entries(BY_NAME) as [string, Endpoint][]

type AskOf<Name extends keyof typeof BY_NAME> = (typeof BY_NAME)[Name]['ask']

/** The endpoints as methods, which all read one state of the index. Ids may come in any spelling. A failure is a Problem. */
export type ExplorerView = {
  [Name in keyof typeof BY_NAME]: (...args: ArgumentsOf<AskOf<Name>>) => ReturnType<AskOf<Name>>
}

export function viewOf(context: ReadContext): ExplorerView {
  // A page may call several endpoints at once, but a read takes one step at a time.
  const turn = new Mutex()
  const methods = ENDPOINTS.map(([name, { ask }]) => [
    name,
    (...args: unknown[]): Promise<unknown> => turn.runExclusive(() => ask(context, ...args)),
  ])
  return Object.fromEntries(methods) as ExplorerView
}
