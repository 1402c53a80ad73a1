import type { Rules } from '../../node/consensus/rules'
import { fromBase64, toBase64 } from '../../node/protocol/bytes'
import type { Hash } from '../../node/protocol/types'
import type { BranchSwitch } from '../../node/store/layout'
import type { AppliedBlock } from '../../node/store/replay'
import { completedRuns } from '../database/balance-extremes'
import { insertRows } from '../database/bulk'
import { hashKey, hex, keyOf } from '../database/codec'
import type { Session } from '../database/database'
import { expression, selectFrom, subquery, table } from '../database/sql'
import { raiseVersion, saveState, type IndexState } from '../database/state'
import { withNumbers, type Row } from '../database/tables'
import type { AccountCache } from './account-cache'
import { addressesIn, BlockRows } from './block-rows'
import { rewind } from './rewind'

type BlockPlace = Pick<Row<'Block'>, 'id' | 'firstTransaction' | 'transactionCount'>

const t = table('Transaction', 't')
const COLUMNS = {
  hash: expression<Uint8Array>('given.hash'),
  last: subquery(
    t.occurrence,
    `FROM ${t} WHERE ${t.hashKey} = given.hash_key AND ${t.hash} = given.hash ORDER BY ${t.occurrence} DESC LIMIT 1`,
  ),
}

/** How often each of these transactions is on the chain. */
export async function countOccurrences(session: Session, hashes: Hash[]): Promise<Map<Hash, number>> {
  const given = session.dialect.jsonRows({ hash_key: 'integer', hash: 'bytes' })
  const sql = selectFrom('lastOccurrences', COLUMNS, `(${given}) AS given`)('')
  const distinct = [...new Set(hashes)].map(fromBase64)
  const rows = await session.rows(sql, JSON.stringify(distinct.map((bytes) => [keyOf(bytes), hex(bytes)])))
  return new Map(rows.map(({ hash, last }) => [toBase64(hash), last ?? 0]))
}

/** Writes the chain's events inside one transaction, and moves `state` along with them. */
export class EventWriter {
  constructor(
    private readonly session: Session,
    private readonly rules: Rules,
    private readonly accounts: AccountCache,
    private readonly state: IndexState,
  ) {}

  /** Makes orphans of the blocks above `forkDepth`, if there are any. */
  async rewindTo(forkDepth: number): Promise<void> {
    if (forkDepth >= this.state.depth) return
    await this.accounts.flush(this.session)
    this.accounts.forget()
    await rewind(this.session, this.state, forkDepth)
  }

  async append(blocks: AppliedBlock[]): Promise<void> {
    if (blocks.length === 0) return
    const { session, state, accounts } = this
    // A block that was an orphan gets new rows, so its old ones go.
    if (state.depth < state.orphanDepth) await this.deleteOrphans(blocks.map(({ hash }) => hash))
    const addresses = addressesIn(blocks)
    await accounts.load(session, state, addresses)
    const occurrences = this.rules.capabilities.allowsReplay
      ? await countOccurrences(
          session,
          blocks.flatMap(({ transactionHashes }) => transactionHashes),
        )
      : undefined
    const rows = new BlockRows(this.rules, state, accounts.totalsOf, occurrences)
    for (const block of blocks) rows.addCanonical(block)
    rows.saveBands()
    accounts.noteChanged(addresses)
    await this.insert(rows)
    await this.countProduced(rows.produced)
  }

  async addOrphan(block: AppliedBlock): Promise<void> {
    if ((await this.findBlocks([block.hash])).length > 0) return
    await this.accounts.load(this.session, this.state, addressesIn([block]))
    const rows = new BlockRows(this.rules, this.state, this.accounts.totalsOf)
    rows.addOrphan(block)
    await this.insert(rows)
  }

  /** Leaves alone those of the blocks that are canonical or unknown. */
  async deleteOrphans(hashes: Hash[]): Promise<void> {
    const { prisma } = this.session
    for (const { id, firstTransaction: first, transactionCount: count } of await this.findBlocks(hashes)) {
      if (id >= 0) continue
      await prisma.transaction.deleteMany({ where: { id: { gte: first, lt: first + count } } })
      await prisma.block.deleteMany({ where: { id } })
    }
  }

  async addFork({ fork, oldTip, newTip, at }: BranchSwitch): Promise<void> {
    const data: Row<'Fork'> = {
      id: this.state.forks++,
      forkDepth: fork.depth,
      forkHash: fork.hash,
      oldDepth: oldTip.depth,
      oldHash: oldTip.hash,
      newDepth: newTip.depth,
      newHash: newTip.hash,
      at: Math.floor(at),
    }
    await this.session.prisma.fork.create({ data })
  }

  /** Writes the cached accounts and the state. It is the last call before the commit. */
  async finish(): Promise<void> {
    await this.accounts.flush(this.session)
    raiseVersion(this.state)
    await saveState(this.session, this.state)
  }

  private async insert({ blocks, transactions, entries, records, changes }: BlockRows): Promise<void> {
    const { session } = this
    await insertRows(session, 'Block', blocks)
    await insertRows(session, 'Transaction', transactions)
    // In the table's order, so that a statement meets each of its pages once.
    const byAccount = entries.toSorted((a, b) => a.accountId - b.accountId)
    await insertRows(session, 'Entry', byAccount)
    await insertRows(session, 'BalanceExtremes', await completedRuns(session, entries))
    await insertRows(session, 'RecordKey', records)
    await insertRows(session, 'MembershipChange', changes)
  }

  private async countProduced(produced: Map<number, number>): Promise<void> {
    const { producer } = this.session.prisma
    for (const [accountId, blocks] of produced) {
      const { count } = await producer.updateMany({ where: { accountId }, data: { blocks: { increment: blocks } } })
      if (count > 0) continue
      await producer.create({ data: { id: this.state.producers++, accountId, blocks } satisfies Row<'Producer'> })
    }
  }

  private async findBlocks(hashes: Hash[]): Promise<BlockPlace[]> {
    const wanted = new Set(hashes)
    const blocks = await this.session.prisma.block.findMany({
      where: { hashKey: { in: hashes.map(hashKey) } },
      select: { id: true, hash: true, firstTransaction: true, transactionCount: true },
    })
    return withNumbers(blocks).filter(({ hash }) => wanted.has(toBase64(hash)))
  }
}
