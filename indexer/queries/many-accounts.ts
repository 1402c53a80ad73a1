// Many accounts at once, as they are or as they were after a past block.
import { fromBase64 } from '../../node/protocol/bytes'
import { isAddress } from '../../node/protocol/ids'
import type { Address } from '../../node/protocol/types'
import { accountBytes, accountKey, accountText, keyOf } from '../database/codec'
import type { Parameter } from '../database/database'
import { handwritten } from '../database/handwritten'
import { integerList, selectFrom, table } from '../database/sql'
import { AT_MIDDLE_ENTRY, STATE_COLUMNS, UNUSED, type AccountState, type AccountSummary } from './accounts'
import { bisection } from './bisection'
import { transactionsThrough } from './blocks'
import type { Snapshot } from './snapshot'

const ADDRESS_BYTES = 33
/** How many account ids one step of a walk through all accounts takes. */
const ACCOUNTS_PER_STEP = 500

export type PastAccount = AccountState & { address: Address }

const [a, e] = [table('Account', 'a'), table('Entry', 'e')]

/** Those of the accounts that fit `condition` which a block had named by then, in the order of their ids. */
async function findPast(
  snapshot: Snapshot,
  depth: number,
  condition: string,
  ...parameters: Parameter[]
): Promise<PastAccount[]> {
  // An account that has not changed since then needs no search.
  const searches = `
    SELECT ${a.id}, CAST(? AS BIGINT), CASE WHEN ${a.lastTransaction} < ? THEN ${a.entries} + 1 ELSE 1 END, ${a.entries} + 1
    FROM ${a} WHERE ${condition}`
  const sql = selectFrom(
    'pastAccounts',
    { ...STATE_COLUMNS, address: a.address },
    `(${bisection(searches, AT_MIDDLE_ENTRY, e.transactionId)}) AS past
     LEFT JOIN ${e} ON ${e.accountId} = past.owner AND ${e.sequence} = past.place - 1
     LEFT JOIN ${a} ON ${a.id} = past.owner`,
  )('WHERE past.place > 1 ORDER BY past.owner')
  const transactions = await transactionsThrough(snapshot, depth)
  const rows = await snapshot.session.rows(sql, transactions, transactions, ...parameters)
  return rows.map((row) => ({ ...row, address: accountText(row.address) }))
}

/** A key does not tell every two addresses apart, so this may find other accounts too. */
export function pastAccountsByKey(snapshot: Snapshot, keys: number[], depth: number): Promise<PastAccount[]> {
  return findPast(snapshot, depth, `${a.addressKey} ${snapshot.session.dialect.amongIntegers}`, integerList(keys))
}

/** One step of a walk through all accounts, which starts at id 0 and ends when `next` is null. */
export async function accountsFrom(
  snapshot: Snapshot,
  depth: number,
  firstId: number,
): Promise<{ accounts: PastAccount[]; next: number | null }> {
  const end = firstId + ACCOUNTS_PER_STEP
  const accounts = await findPast(snapshot, depth, `${a.id} >= ? AND ${a.id} < ?`, firstId, end)
  const following = { where: { id: { gte: end } }, orderBy: { id: 'asc' }, select: { id: true } } as const
  return { accounts, next: (await snapshot.session.prisma.account.findFirst(following)) ? end : null }
}

interface LastState extends AccountSummary {
  /** Among the addresses that were asked for. */
  place: number
  lastTransaction: number
}

const COLUMNS: Record<keyof LastState, string> = {
  place: 'given.place',
  lastTransaction: a.lastTransaction,
  entries: a.entries,
  empty: a.empty,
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
  const [balance, nonce, empty] = [numbers(row.balance), numbers(row.nonce), numbers(row.empty)]
  const [received, sent] = [row.received!.split(','), row.sent!.split(',')]
  return numbers(row.place).map((place, at) => ({
    place,
    lastTransaction: lastTransaction[at]!,
    entries: entries[at]!,
    empty: empty[at]!,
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
