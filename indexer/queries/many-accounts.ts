import { fromBase64 } from '../../node/protocol/bytes'
import { isAddress } from '../../node/protocol/ids'
import type { Address } from '../../node/protocol/types'
import { accountBytes, accountKey, keyOf } from '../database/codec'
import { handwritten } from '../database/handwritten'
import { integerList, table } from '../database/sql'
import { UNUSED, type AccountSummary } from './accounts'
import { transactionsThrough } from './blocks'
import { pastAccountsByKey } from './past-accounts'
import type { Snapshot } from './snapshot'

const ADDRESS_BYTES = 33

const a = table('Account', 'a')

interface LastState extends AccountSummary {
  /** Among the addresses that were asked for. */
  place: number
  lastTransaction: number
}

const COLUMNS: Record<keyof LastState, string> = {
  place: 'given.place',
  lastTransaction: a.lastTransaction,
  entries: a.entries,
  balance: a.balance,
  nonce: a.nonce,
  received: a.received,
  sent: a.sent,
}
const LISTS = Object.entries(COLUMNS)
  .map(([name, column]) => `string_agg(CAST(${column} AS TEXT), ',') AS "${name}"`)
  .join(', ')

/** The driver is slow with many values, so the addresses go in as one run of bytes, and each column comes as one text. */
async function lastStates({ session }: Snapshot, addresses: Address[]): Promise<LastState[]> {
  const { bytesType, placedIntegers } = session.dialect
  const sql = handwritten<Record<keyof LastState, string | null>>(
    'accountsByKey',
    `SELECT ${LISTS} FROM (${placedIntegers}) AS given CROSS JOIN ${a}
     WHERE ${a.addressKey} = given.n AND ${a.entries} > 0
       AND ${a.address} = substr(CAST(? AS ${bytesType}), given.place * ${ADDRESS_BYTES} + 1, ${ADDRESS_BYTES})`,
  )
  // An address has no padding, so they all decode as one text.
  const bytes = fromBase64(addresses.join(''))
  const keys = addresses.map((_address, place) => keyOf(bytes, place * ADDRESS_BYTES))
  const row = (await session.rows(sql, integerList(keys), bytes))[0]!
  if (row.place === null) return []

  const numbers = (list: string | null): number[] => JSON.parse(`[${list}]`) as number[]
  const [lastTransaction, entries] = [numbers(row.lastTransaction), numbers(row.entries)]
  const [balance, nonce] = [numbers(row.balance), numbers(row.nonce)]
  const [received, sent] = [row.received!.split(','), row.sent!.split(',')]
  return numbers(row.place).map((place, at) => ({
    place,
    lastTransaction: lastTransaction[at]!,
    entries: entries[at]!,
    balance: balance[at]!,
    nonce: nonce[at]!,
    received: received[at]!,
    sent: sent[at]!,
  }))
}

async function pastStates(
  snapshot: Snapshot,
  accounts: Address[],
  depth: number,
): Promise<Map<Address, AccountSummary>> {
  const keys = accounts.map((account) => accountKey(accountBytes(account)))
  const found = keys.length === 0 ? [] : await pastAccountsByKey(snapshot, keys, depth)
  return new Map(found.map((past) => [past.address, past]))
}

/** In the given order. Only a classic account's text, or an account that has changed since that block, takes a search. */
export async function manyAccountsAfter(
  snapshot: Snapshot,
  accounts: Address[],
  depth: number,
): Promise<AccountSummary[]> {
  const transactions = await transactionsThrough(snapshot, depth)
  const places: number[] = []
  const toSearch: number[] = []
  accounts.forEach((account, place) => (isAddress(account) ? places : toSearch).push(place))
  const accountsAt = (some: number[]): Address[] => some.map((place) => accounts[place]!)

  const states = accounts.map((): AccountSummary => UNUSED)
  for (const state of await lastStates(snapshot, accountsAt(places))) {
    const place = places[state.place]!
    if (state.lastTransaction < transactions) states[place] = state
    else toSearch.push(place)
  }
  const past = await pastStates(snapshot, accountsAt(toSearch), depth)
  for (const place of toSearch) states[place] = past.get(accounts[place]!) ?? UNUSED
  return states
}
