import { Mutex } from 'async-mutex'
import { ADDRESS_QUESTIONS } from './questions/addresses'
import { BLOCK_QUESTIONS } from './questions/blocks'
import { COUNTERPARTY_QUESTIONS } from './questions/counterparties'
import { DAY_QUESTIONS } from './questions/days'
import { HOLDER_QUESTIONS } from './questions/holders'
import { NAME_QUESTIONS } from './questions/names'
import { NETWORK_QUESTIONS } from './questions/network'
import type { ArgumentsOf, Question } from './questions/question'
import { RECEIPT_QUESTIONS } from './questions/receipts'
import { SEARCH_QUESTIONS } from './questions/search'
import { TRANSACTION_QUESTIONS } from './questions/transactions'
import type { Reading } from './reading'

const BY_NAME = {
  ...NETWORK_QUESTIONS,
  ...DAY_QUESTIONS,
  ...SEARCH_QUESTIONS,
  ...NAME_QUESTIONS,
  ...BLOCK_QUESTIONS,
  ...TRANSACTION_QUESTIONS,
  ...RECEIPT_QUESTIONS,
  ...ADDRESS_QUESTIONS,
  ...COUNTERPARTY_QUESTIONS,
  ...HOLDER_QUESTIONS,
}

/** Every question with its name. Each is a method of the view, and a route of the API. */
export const QUESTIONS = Object.entries(BY_NAME) as [string, Question][]

type AskOf<Name extends keyof typeof BY_NAME> = (typeof BY_NAME)[Name]['ask']

/** Asks of one state of the index. Ids may come in any spelling. A question without an answer throws a Problem. */
export type ExplorerView = {
  [Name in keyof typeof BY_NAME]: (...args: ArgumentsOf<AskOf<Name>>) => ReturnType<AskOf<Name>>
}

export function viewOf(reading: Reading): ExplorerView {
  // A page may ask several questions at once, but a reading takes one step at a time.
  const turn = new Mutex()
  const methods = QUESTIONS.map(([name, { ask }]) => [
    name,
    (...args: unknown[]): Promise<unknown> => turn.runExclusive(() => ask(reading, ...args)),
  ])
  return Object.fromEntries(methods) as ExplorerView
}
