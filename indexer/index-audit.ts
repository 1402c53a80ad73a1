import type { Report } from '../node/audit/store-audit'
import type { ConsensusState } from '../node/consensus/consensus'
import type { Rules } from '../node/consensus/rules'
import { toBase64 } from '../node/protocol/bytes'
import { decodeWtf8 } from '../node/protocol/ids'
import type { Address, BlockRef, Hash } from '../node/protocol/types'
import type { AppliedBlock } from '../node/store/replay'
import { quote } from '../node/support/text'
import { completedRuns } from './database/balance-extremes'
import { findRows } from './database/bulk'
import { accountBytes, accountText, hex } from './database/codec'
import type { Session } from './database/database'
import { countPayloads } from './database/payload-search'
import { emptyState, finalityColumns, loadState, type IndexState } from './database/state'
import { columnsOf, fieldsOf, keyFieldsOf, withNumbers, type Model, type Row } from './database/tables'
import { searchedText } from './search/terms'
import { isIndexed } from './search/tokens'
import { accountRow, BlockRows, emptyTotals, type AccountTotals } from './writer/block-rows'

const ROWS_PER_READ = 5000
/** The chain alone does not give these. Every other field of the state is compared. */
const OF_THIS_INDEX = ['storeId', 'network', 'version', 'journalCursor', 'searched', 'nextAccountId']
const OF_ITS_FORKS = ['forks', 'orphanDepth', 'lowestBlockId', 'lowestTransactionId']

const printable = (value: unknown): unknown => (value instanceof Uint8Array ? hex(value) : value)

/** Builds the rows that a replay of the chain calls for, and compares the index with them. */
export class IndexAudit {
  private readonly state = emptyState('', '')
  private readonly accounts = new Map<Address, AccountTotals>()
  private readonly addresses = new Map<number, Address>()
  private readonly occurrences = new Map<Hash, number>()
  private readonly produced = new Map<number, number>()
  /** How many rows the chain gives each table. */
  private readonly counts = new Map<Model, number>()
  private payloads = 0
  private rows: BlockRows
  /** The cursor of the payload index. */
  private searched: number | undefined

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

  /** `final` is the node's, since a former tip may have made it final. `last` is where the replay ended. */
  async finish(final: BlockRef | null, last: ConsensusState): Promise<void> {
    await this.compareRows()
    for await (const row of this.accountRows()) this.compareAccount(row)
    const stored = await loadState(this.session)
    this.state.producers = this.produced.size
    Object.assign(this.state, finalityColumns(final && { final, votes: last.finality!.members }))
    for (const name of Object.keys(this.state) as (keyof IndexState)[]) {
      if (OF_THIS_INDEX.includes(name) || OF_ITS_FORKS.includes(name)) continue
      if (stored?.[name] !== this.state[name])
        this.report(`its ${name} is ${stored?.[name]}, but the chain gives ${this.state[name]}`)
    }
    if (this.searched! > this.state.transactions) this.report('its payload index is past the last transaction')
    const producers = await this.session.prisma.producer.findMany({ orderBy: { id: 'asc' } })
    const listed = producers.map(({ id, accountId, blocks }) => [id, accountId, blocks])
    if (String(listed) !== String([...this.produced].map((producer, id) => [id, ...producer])))
      this.report("the producers' counts are wrong")

    const { block, transaction, entry, balanceExtremes, recordKey, membershipChange } = this.session.prisma
    const canonical = { where: { id: { gte: 0 } } }
    this.compareCount('blocks', await block.count(canonical), this.state.depth + 1)
    this.compareCount('transactions', await transaction.count(canonical), this.state.transactions)
    this.compareCount('entries', await entry.count(), this.counts.get('Entry')!)
    this.compareCount('balance_extremes', await balanceExtremes.count(), this.counts.get('BalanceExtremes')!)
    this.compareCount('record_keys', await recordKey.count(), this.counts.get('RecordKey')!)
    this.compareCount('membership_changes', await membershipChange.count(), this.counts.get('MembershipChange')!)
    this.compareCount('payload_search', await countPayloads(this.session), this.payloads)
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

  private async *accountRows(): AsyncGenerator<Row<'Account'>> {
    const { account } = this.session.prisma
    for (let after = 0; ;) {
      const page = await account.findMany({ where: { id: { gt: after } }, orderBy: { id: 'asc' }, take: ROWS_PER_READ })
      if (page.length === 0) return
      yield* withNumbers(page)
      after = Number(page.at(-1)!.id)
    }
  }

  private compareAccount(row: Row<'Account'>): void {
    const address = accountText(row.address)
    const expected = accountRow(accountBytes(address), this.accounts.get(address)!)
    for (const difference of differences('Account', row, expected))
      this.report(`account ${quote(address)} ${difference}`)
  }

  private async compareRows(): Promise<void> {
    const { blocks, transactions, entries, records, changes, produced } = this.rows
    this.rows.saveBands()
    this.rows = this.newRows()
    this.searched ??= (await loadState(this.session))?.searched ?? 0
    for (const { id, payload } of transactions)
      if (id < this.searched && isIndexed(searchedText(decodeWtf8(payload)))) this.payloads++
    for (const [id, count] of produced) this.produced.set(id, (this.produced.get(id) ?? 0) + count)

    await this.compareTable('Block', blocks, ({ depth }) => `block ${depth}`)
    await this.compareTable('MembershipChange', changes, ({ depth }) => `the change of authorities in block ${depth}`)
    await this.compareTable('RecordKey', records, ({ transactionId }) => `the key of record ${transactionId}`)
    await this.compareTable('Transaction', transactions, ({ hash }) => `transaction ${toBase64(hash)}`)
    const entryName = (accountId: number, sequence: number): string =>
      `entry ${sequence} of account ${quote(this.addresses.get(accountId)!)}`
    await this.compareTable('Entry', entries, (row) => entryName(row.accountId, row.sequence))
    // These follow from the stored entries, which have just been compared.
    const extremes = await completedRuns(this.session, entries)
    await this.compareTable(
      'BalanceExtremes',
      extremes,
      (row) => `the run up to ${entryName(row.accountId, row.lastSequence)}`,
    )
  }

  private async compareTable<M extends Model>(
    model: M,
    expected: Row<M>[],
    describe: (row: Row<M>) => string,
  ): Promise<void> {
    this.counts.set(model, (this.counts.get(model) ?? 0) + expected.length)
    const keyFields = keyFieldsOf(model)
    const keyOf = (row: Row<M>): string => keyFields.map((field) => row[field]).join()
    const stored = new Map((await findRows(this.session, model, expected)).map((row) => [keyOf(row), row]))
    for (const row of expected) {
      const actual = stored.get(keyOf(row))
      const [difference] = actual ? differences(model, actual, row) : ['is missing']
      if (difference) this.report(`${describe(row)} ${difference}`)
    }
  }

  private compareCount(table: string, count: number, expected: number): void {
    if (count !== expected) this.report(`${table} has ${count} rows, but the chain gives ${expected}`)
  }
}

function* differences<M extends Model>(model: M, stored: Row<M>, expected: Row<M>): Generator<string> {
  for (const field of fieldsOf(model)) {
    const [has, wanted] = [printable(stored[field]), printable(expected[field])]
    if (has !== wanted) yield `has ${columnsOf(model)[field].name} ${has}, but the chain gives ${wanted}`
  }
}
