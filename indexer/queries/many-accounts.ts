import type { Address } from '../../node/protocol/types'
import { accountBytes, accountKey, accountText } from '../database/codec'
import { handwritten } from '../database/handwritten'
import { integerList, table } from '../database/sql'
import { LAST_ENTRY, UNUSED, type AccountSummary } from './accounts'
import { transactionsThrough } from './blocks'
import { pastAccountsByKey } from './past-accounts'
import type { Snapshot } from './snapshot'

const [a, e] = [table('Account', 'a'), table('Entry', 'e')]

type LastState = [
  addressInHex: string,
  received: string,
  sent: string,
  entries: number,
  balance: number,
  nonce: number,
  lastTransaction: number,
]

/** It looks by key, so it may find other accounts too. The rows come as one JSON text, since the driver is slow with many. */
async function lastStates({ session }: Snapshot, keys: number[]): Promise<LastState[]> {
  const { amongIntegers, hexOf } = session.dialect
  const texts = [hexOf(a.address), e.received, e.sent].map((digits) => `'"' || ${digits} || '"'`)
  const fields = [...texts, e.sequence, e.balance, e.nonce, e.transactionId]
  const sql = handwritten<{ accounts: string | null }>(
    'accountsByKey',
    `SELECT string_agg(concat_ws(',', ${fields.join(', ')}), '],[') AS accounts FROM ${a} ${LAST_ENTRY}
     WHERE ${a.addressKey} ${amongIntegers} AND ${a.entries} > 0`,
  )
  const [row] = await session.rows(sql, integerList(keys))
  return row!.accounts === null ? [] : (JSON.parse(`[[${row!.accounts}]]`) as LastState[])
}

const keysOf = (addresses: Address[]): number[] => addresses.map((address) => accountKey(accountBytes(address)))

/** In the order of the addresses. Only an account that has changed since that block has its history searched. */
export async function manyAccountsAfter(
  snapshot: Snapshot,
  addresses: Address[],
  depth: number,
): Promise<AccountSummary[]> {
  const transactions = await transactionsThrough(snapshot, depth)
  const states = new Map<Address, AccountSummary>()
  const changed: Address[] = []
  for (const row of await lastStates(snapshot, keysOf(addresses))) {
    const [addressInHex, received, sent, entries, balance, nonce, lastTransaction] = row
    const address = accountText(Buffer.from(addressInHex, 'hex'))
    if (lastTransaction < transactions) states.set(address, { received, sent, entries, balance, nonce })
    else changed.push(address)
  }
  if (changed.length > 0)
    for (const past of await pastAccountsByKey(snapshot, keysOf(changed), depth)) states.set(past.address, past)
  return addresses.map((address) => states.get(address) ?? UNUSED)
}
