import type { Address } from '../../node/protocol/types'
import { accountBytes, accountKey, accountText, hex } from '../database/codec'
import type { Session } from '../database/database'
import type { IndexState } from '../database/state'
import { insertRows, integerList, TABLES } from '../database/tables'

const TALLIES_KEPT = 120_000

/** An account's running totals. */
export interface Tally {
  id: number
  balance: number
  entries: number
  incoming: number
  outgoing: number
  received: bigint
  sent: bigint
}

export function emptyTally(id: number): Tally {
  return { id, balance: 0, entries: 0, incoming: 0, outgoing: 0, received: 0n, sent: 0n }
}

type TallyRow = Omit<Tally, 'received' | 'sent'> & { address: Uint8Array; received: string; sent: string }

/** The accounts that the writer is working on. Each is written once per commit, however often it changed. */
export class Ledger {
  private readonly tallies = new Map<Address, Tally>()
  private readonly created = new Map<Tally, Uint8Array>()
  private readonly changed = new Set<Tally>()

  /** The address must have been loaded. */
  readonly tallyOf = (address: Address): Tally => this.tallies.get(address)!

  /** Makes these accounts ready for `tallyOf`, with new ids for those that the index has never seen. */
  async load(session: Session, state: IndexState, addresses: Set<Address>): Promise<void> {
    if (this.tallies.size > TALLIES_KEPT) {
      await this.flush(session)
      this.forget()
    }
    const missing = new Map<Address, Uint8Array>()
    for (const address of addresses) if (!this.tallies.has(address)) missing.set(address, accountBytes(address))

    for (const { address, received, sent, ...counts } of await this.find(session, missing.values())) {
      const text = accountText(address)
      if (missing.delete(text))
        this.tallies.set(text, { ...emptyTally(0), ...counts, received: BigInt(received), sent: BigInt(sent) })
    }
    for (const [address, bytes] of missing) {
      const tally = emptyTally(state.nextAccountId++)
      this.tallies.set(address, tally)
      this.created.set(tally, bytes)
    }
  }

  noteChanged(addresses: Set<Address>): void {
    for (const address of addresses) this.changed.add(this.tallyOf(address))
  }

  async flush(session: Session): Promise<void> {
    const created = Array.from(this.created, ([{ id, balance, entries }, bytes]) => [
      id,
      hex(bytes),
      accountKey(bytes),
      entries > 0 ? balance : null,
      entries,
    ])
    const changed = [...this.changed].filter((tally) => !this.created.has(tally)).sort((a, b) => a.id - b.id)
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
    this.tallies.clear()
    this.created.clear()
    this.changed.clear()
  }

  private async find(session: Session, addresses: Iterable<Uint8Array>): Promise<TallyRow[]> {
    const keys = Array.from(addresses, accountKey)
    if (keys.length === 0) return []
    return session.rows<TallyRow>(
      `SELECT a.id, a.address, a.entries, COALESCE(e.balance, 0) AS balance,
              COALESCE(e.incoming, 0) AS incoming, COALESCE(e.outgoing, 0) AS outgoing,
              COALESCE(e.received, '0') AS received, COALESCE(e.sent, '0') AS sent
       FROM accounts a LEFT JOIN entries e ON e.account_id = a.id AND e.sequence = a.entries
       WHERE a.address_key ${session.dialect.amongIntegers}`,
      integerList(keys),
    )
  }
}
