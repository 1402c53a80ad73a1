import type { Address } from '../../node/protocol/types'
import { TOTALS_FIELDS } from '../database/account-totals'
import { insertRows, updateRows } from '../database/bulk'
import { accountBytes, accountKey, accountText } from '../database/codec'
import type { Session } from '../database/database'
import { integerList, pick, selectFrom, table } from '../database/sql'
import type { IndexState } from '../database/state'
import { accountRow, emptyTotals, totalsRow, type AccountTotals } from './block-rows'

const ACCOUNTS_KEPT = 120_000

const a = table('Account', 'a')
const selectTotals = selectFrom('accountTotals', pick(a, ['id', 'address', ...TOTALS_FIELDS]), a)

/** The accounts that the writer is working on. Each is written once per commit, however often it changed. */
export class AccountCache {
  private readonly totals = new Map<Address, AccountTotals>()
  private readonly created = new Map<AccountTotals, Uint8Array>()
  private readonly changed = new Set<AccountTotals>()

  /** The address must have been loaded. */
  readonly totalsOf = (address: Address): AccountTotals => this.totals.get(address)!

  /** Makes these accounts ready for `totalsOf`, with new ids for those that the index has never seen. */
  async load(session: Session, state: IndexState, addresses: Set<Address>): Promise<void> {
    if (this.totals.size > ACCOUNTS_KEPT) {
      await this.flush(session)
      this.forget()
    }
    const missing = new Map<Address, Uint8Array>()
    for (const address of addresses) if (!this.totals.has(address)) missing.set(address, accountBytes(address))

    for (const [address, totals] of await findTotals(session, missing.values()))
      if (missing.delete(address)) this.totals.set(address, totals)
    for (const [address, bytes] of missing) {
      const totals = emptyTotals(state.nextAccountId++)
      this.totals.set(address, totals)
      this.created.set(totals, bytes)
    }
  }

  noteChanged(addresses: Set<Address>): void {
    for (const address of addresses) this.changed.add(this.totalsOf(address))
  }

  async flush(session: Session): Promise<void> {
    const created = Array.from(this.created, ([totals, address]) => accountRow(address, totals))
    const changed = [...this.changed].filter((totals) => !this.created.has(totals)).sort((x, y) => x.id - y.id)
    this.created.clear()
    this.changed.clear()
    await insertRows(session, 'Account', created)
    await updateRows(session, 'Account', [...TOTALS_FIELDS], changed.map(totalsRow))
  }

  /** Empties the cache without writing it. A rewind or a rollback makes what it holds untrue. */
  forget(): void {
    this.totals.clear()
    this.created.clear()
    this.changed.clear()
  }
}

/** It looks by key, so it may find other accounts too. */
async function findTotals(session: Session, addresses: Iterable<Uint8Array>): Promise<[Address, AccountTotals][]> {
  const keys = Array.from(addresses, accountKey)
  if (keys.length === 0) return []
  const sql = selectTotals(`WHERE ${a.addressKey} ${session.dialect.amongIntegers}`)
  return (await session.rows(sql, integerList(keys))).map(({ address, ...row }) => [
    accountText(address),
    { ...row, balance: row.balance ?? 0, received: BigInt(row.received), sent: BigInt(row.sent) },
  ])
}
