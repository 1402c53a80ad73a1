import type { Address } from '../../node/protocol/types'
import { accountBytes, accountKey, accountText, hex } from '../database/codec'
import type { Session } from '../database/database'
import type { IndexState } from '../database/state'
import { insertRows, integerList, TABLES } from '../database/tables'

const ACCOUNTS_KEPT = 120_000

/** An account's running totals. */
export interface AccountTotals {
  id: number
  balance: number
  entries: number
  incoming: number
  outgoing: number
  received: bigint
  sent: bigint
}

export function emptyTotals(id: number): AccountTotals {
  return { id, balance: 0, entries: 0, incoming: 0, outgoing: 0, received: 0n, sent: 0n }
}

type TotalsRow = Omit<AccountTotals, 'received' | 'sent'> & { address: Uint8Array; received: string; sent: string }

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

    for (const { address, received, sent, ...counts } of await this.find(session, missing.values())) {
      const text = accountText(address)
      if (missing.delete(text))
        this.totals.set(text, { ...emptyTotals(0), ...counts, received: BigInt(received), sent: BigInt(sent) })
    }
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
    const created = Array.from(this.created, ([{ id, balance, entries }, bytes]) => [
      id,
      hex(bytes),
      accountKey(bytes),
      entries > 0 ? balance : null,
      entries,
    ])
    const changed = [...this.changed].filter((totals) => !this.created.has(totals)).sort((a, b) => a.id - b.id)
    this.created.clear()
    this.changed.clear()
    await insertRows(session, 'accounts', TABLES.accounts, created)
    if (changed.length === 0) return
    await session.run(
      `UPDATE accounts SET balance = changed.balance, entries = changed.entries
       FROM (${session.dialect.jsonRows({ id: 'integer', balance: 'integer', entries: 'integer' })}) AS changed
       WHERE accounts.id = changed.id`,
      JSON.stringify(changed.map(({ id, balance, entries }) => [id, balance, entries])),
    )
  }

  /** For when the rows have changed beneath it: after a rewind or a rollback. */
  forget(): void {
    this.totals.clear()
    this.created.clear()
    this.changed.clear()
  }

  private async find(session: Session, addresses: Iterable<Uint8Array>): Promise<TotalsRow[]> {
    const keys = Array.from(addresses, accountKey)
    if (keys.length === 0) return []
    return session.rows<TotalsRow>(
      `SELECT a.id, a.address, a.entries, COALESCE(e.balance, 0) AS balance,
              COALESCE(e.incoming, 0) AS incoming, COALESCE(e.outgoing, 0) AS outgoing,
              COALESCE(e.received, '0') AS received, COALESCE(e.sent, '0') AS sent
       FROM accounts a LEFT JOIN entries e ON e.account_id = a.id AND e.sequence = a.entries
       WHERE a.address_key ${session.dialect.amongIntegers}`,
      integerList(keys),
    )
  }
}
