import type { Report } from '../node/audit/store-audit'
import type { Rules } from '../node/consensus/rules'
import { quote } from '../node/protocol/text'
import type { Address, Hash } from '../node/protocol/types'
import type { AppliedBlock } from '../node/store/replay'
import { accountBytes, accountKey, accountText, hex } from './database/codec'
import type { Columns, Parameter, Session } from './database/database'
import { emptyState, loadState } from './database/state'
import { TABLES, type BulkRow } from './database/tables'
import { BlockRows } from './writer/block-rows'
import { emptyTotals, type AccountTotals } from './writer/account-cache'

const ROWS_PER_READ = 5000
const TOTALS = ['tipHash', 'depth', 'transactions', 'accounts', 'supply', 'producers'] as const

interface AccountRow {
  id: number
  address: Uint8Array
  address_key: number
  balance: number | null
  entries: number
}

type Row = Record<string, number | string | Uint8Array | null>

/** Builds the rows that a replay of the chain calls for, and compares the index with them. */
export class IndexAudit {
  private readonly state = emptyState('', '')
  private readonly accounts = new Map<Address, AccountTotals>()
  private readonly addresses = new Map<number, Address>()
  private readonly occurrences = new Map<Hash, number>()
  private readonly produced = new Map<number, number>()
  private readonly counts = { entries: 0, payloads: 0 }
  private rows: BlockRows

  private constructor(
    private readonly session: Session,
    private readonly rules: Rules,
    private readonly report: Report,
  ) {
    this.rows = this.newRows()
  }

  /** Account ids depend on the order in which forks were seen, so they alone are taken from the index. */
  static async start(session: Session, rules: Rules, report: Report): Promise<IndexAudit> {
    const audit = new IndexAudit(session, rules, (difference) => report(`Index: ${difference}`))
    for await (const { id, address } of audit.accountRows()) audit.register(accountText(address), id)
    return audit
  }

  async add(block: AppliedBlock): Promise<void> {
    this.rows.addCanonical(block)
    if (this.rows.transactions.length >= ROWS_PER_READ) await this.compareRows()
  }

  async finish(): Promise<void> {
    await this.compareRows()
    for await (const row of this.accountRows()) this.compareAccount(row)
    const stored = await loadState(this.session)
    this.state.producers = this.produced.size
    for (const name of TOTALS) {
      if (stored?.[name] !== this.state[name])
        this.report(`its ${name} is ${stored?.[name]}, but the chain gives ${this.state[name]}`)
    }
    const producers = await this.session.prisma.producer.findMany({ orderBy: { id: 'asc' } })
    const listed = producers.map(({ id, accountId, blocks }) => [id, accountId, blocks])
    if (String(listed) !== String([...this.produced].map((producer, id) => [id, ...producer])))
      this.report("the producers' counts are wrong")

    await this.compareCount('blocks WHERE id >= 0', this.state.depth + 1)
    await this.compareCount('transactions WHERE id >= 0', this.state.transactions)
    await this.compareCount('entries', this.counts.entries)
    await this.compareCount('payload_search', this.counts.payloads)
  }

  private register(address: Address, id: number): AccountTotals {
    if (this.accounts.has(address)) this.report(`account ${quote(address)} has two rows`)
    const totals = emptyTotals(id)
    this.accounts.set(address, totals)
    this.addresses.set(id, address)
    return totals
  }

  private newRows(): BlockRows {
    const totalsOf = (address: Address): AccountTotals => {
      const known = this.accounts.get(address)
      if (!known) this.report(`account ${quote(address)} is missing`)
      return known ?? this.register(address, -this.accounts.size - 1)
    }
    return new BlockRows(this.rules, this.state, totalsOf, this.occurrences)
  }

  private async *accountRows(): AsyncGenerator<AccountRow> {
    const sql = 'SELECT id, address, address_key, balance, entries FROM accounts WHERE id > ? ORDER BY id LIMIT ?'
    for (
      let after = 0, rows;
      (rows = await this.session.rows<AccountRow>(sql, after, ROWS_PER_READ)).length > 0;
      after = rows.at(-1)!.id
    ) {
      yield* rows
    }
  }

  private compareAccount(row: AccountRow): void {
    const address = accountText(row.address)
    const { balance, entries } = this.accounts.get(address)!
    const expected = { balance: entries > 0 ? balance : null, entries, address_key: accountKey(accountBytes(address)) }
    for (const [name, value] of Object.entries(expected)) {
      const stored = row[name as keyof typeof expected]
      if (stored !== value) this.report(`account ${quote(address)} has ${name} ${stored}, but the chain gives ${value}`)
    }
  }

  private async compareRows(): Promise<void> {
    const { blocks, transactions, entries, payloads, produced } = this.rows
    this.rows = this.newRows()
    this.counts.entries += entries.length
    this.counts.payloads += payloads.length
    for (const [id, count] of produced) this.produced.set(id, (this.produced.get(id) ?? 0) + count)

    await this.compareTable('blocks', blocks, 1, ([depth]) => `block ${depth}`)
    await this.compareTable(
      'transactions',
      transactions,
      1,
      (row) => `transaction ${Buffer.from(row[1] as string, 'hex').toString('base64')}`,
    )
    await this.compareTable(
      'entries',
      entries,
      2,
      ([id, sequence]) => `entry ${sequence} of account ${quote(this.addresses.get(id as number)!)}`,
    )
  }

  /** The first `keyLength` columns are the table's key. */
  private async compareTable(
    table: keyof typeof TABLES,
    expected: BulkRow[],
    keyLength: number,
    describe: (row: BulkRow) => string,
  ): Promise<void> {
    const names = Object.keys(TABLES[table])
    const key = names.slice(0, keyLength)
    const keyColumns: Columns = Object.fromEntries(key.map((name) => [name, 'integer']))
    const keys: Parameter = JSON.stringify(expected.map((row) => row.slice(0, keyLength)))
    const rows = await this.session.rows<Row>(
      `SELECT ${names.map((name) => `stored.${name}`).join(', ')} FROM (${this.session.dialect.jsonRows(keyColumns)}) AS wanted
       LEFT JOIN ${table} stored ON ${key.map((name) => `stored.${name} = wanted.${name}`).join(' AND ')}`,
      keys,
    )
    const stored = new Map(rows.map((row) => [key.map((name) => row[name]).join(), row]))
    for (const row of expected) {
      const actual = stored.get(row.slice(0, keyLength).join())
      const valueOf = (name: string): BulkRow[number] =>
        actual![name] instanceof Uint8Array ? hex(actual![name]) : (actual![name] as BulkRow[number])
      const wrong = actual ? names.findIndex((name, at) => valueOf(name) !== row[at]) : -1
      if (!actual) this.report(`${describe(row)} is missing`)
      else if (wrong !== -1)
        this.report(`${describe(row)} has ${names[wrong]} ${valueOf(names[wrong]!)}, but the chain gives ${row[wrong]}`)
    }
  }

  private async compareCount(rows: string, expected: number): Promise<void> {
    const { count } = (await this.session.rows<{ count: number }>(`SELECT COUNT(*) AS count FROM ${rows}`))[0]!
    if (count !== expected) this.report(`${rows.split(' ')[0]} has ${count} rows, but the chain gives ${expected}`)
  }
}
