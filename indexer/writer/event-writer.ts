import type { Rules } from '../../node/consensus/rules'
import { fromBase64, toBase64 } from '../../node/protocol/bytes'
import type { Hash } from '../../node/protocol/types'
import type { BranchSwitch } from '../../node/store/layout'
import type { AppliedBlock } from '../../node/store/replay'
import { hex, keyOf } from '../database/codec'
import type { Session } from '../database/database'
import { saveState, type IndexState } from '../database/state'
import { insertRows, integerList, TABLES, type BulkRow } from '../database/tables'
import { addressesIn, BlockRows } from './block-rows'
import type { AccountCache } from './account-cache'
import { rewind } from './rewind'

/** How much payload text one statement takes. Its tokens are twenty times as large. */
const PAYLOAD_CHARACTERS = 256 * 1024

interface BlockPlace {
  id: number
  hash: Uint8Array
  first_transaction: number
  transaction_count: number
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
    if (state.depth < state.orphanDepth) await this.deleteOrphans(blocks.map(({ hash }) => hash))
    const addresses = addressesIn(blocks)
    await accounts.load(session, state, addresses)
    const rows = new BlockRows(this.rules, state, accounts.totalsOf, await this.occurrencesSoFar(blocks))
    for (const block of blocks) rows.addCanonical(block)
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

  /** Writes what is still held back. The last call before the commit. */
  async finish(): Promise<void> {
    await this.accounts.flush(this.session)
    this.state.version++
    await saveState(this.session, this.state)
  }

  private async insert({ blocks, transactions, entries, payloads }: BlockRows): Promise<void> {
    const { session } = this
    await insertRows(session, 'blocks', TABLES.blocks, blocks)
    await insertRows(session, 'transactions', TABLES.transactions, transactions)
    await insertRows(session, 'entries', TABLES.entries, entries)
    await this.insertPayloads(payloads)
  }

  private async insertPayloads(payloads: BlockRows['payloads']): Promise<void> {
    const { searchId, searchDocument } = this.session.dialect
    const documents: BulkRow[] = []
    let characters = 0
    for (const [at, [id, text]] of payloads.entries()) {
      documents.push([id, searchDocument(text)])
      characters += text.length
      if (characters < PAYLOAD_CHARACTERS && at < payloads.length - 1) continue
      await insertRows(this.session, 'payload_search', { [searchId]: 'integer', text: 'text' }, documents.splice(0))
      characters = 0
    }
  }

  private async occurrencesSoFar(blocks: AppliedBlock[]): Promise<Map<Hash, number>> {
    if (!this.rules.capabilities.allowsReplay) return new Map()
    const hashes = [...new Set(blocks.flatMap(({ transactionHashes }) => transactionHashes))].map(fromBase64)
    const rows = await this.session.rows<{ hash: Uint8Array; last: number | null }>(
      `SELECT wanted.hash, (SELECT t.occurrence FROM transactions t WHERE t.hash_key = wanted.hash_key AND t.hash = wanted.hash
                            ORDER BY t.occurrence DESC LIMIT 1) AS last
       FROM (${this.session.dialect.jsonRows({ hash_key: 'integer', hash: 'bytes' })}) AS wanted`,
      JSON.stringify(hashes.map((bytes) => [keyOf(bytes), hex(bytes)])),
    )
    return new Map(rows.map(({ hash, last }) => [toBase64(hash), last ?? 0]))
  }

  private async countProduced(produced: Map<number, number>): Promise<void> {
    for (const [accountId, blocks] of produced) {
      const { producer } = this.session.prisma
      const { count } = await producer.updateMany({ where: { accountId }, data: { blocks: { increment: blocks } } })
      if (count === 0) await producer.create({ data: { id: this.state.producers++, accountId, blocks } })
    }
  }

  private async findBlocks(hashes: Hash[]): Promise<BlockPlace[]> {
    const wanted = new Set(hashes)
    const rows = await this.session.rows<BlockPlace>(
      `SELECT id, hash, first_transaction, transaction_count FROM blocks WHERE hash_key ${this.session.dialect.amongIntegers}`,
      integerList(hashes.map((hash) => keyOf(fromBase64(hash)))),
    )
    return rows.filter(({ hash }) => wanted.has(toBase64(hash)))
  }

  async deleteOrphans(hashes: Hash[]): Promise<void> {
    for (const { id, first_transaction: first, transaction_count: count } of await this.findBlocks(hashes)) {
      if (id >= 0) continue
      await this.session.run('DELETE FROM transactions WHERE id >= ? AND id < ?', first, first + count)
      await this.session.run('DELETE FROM blocks WHERE id = ?', id)
    }
  }

  async addFork({ fork, oldTip, newTip, at }: BranchSwitch): Promise<void> {
    await this.session.prisma.fork.create({
      data: {
        id: this.state.forks++,
        forkDepth: fork.depth,
        forkHash: fork.hash,
        oldDepth: oldTip.depth,
        oldHash: oldTip.hash,
        newDepth: newTip.depth,
        newHash: newTip.hash,
        at: Math.floor(at),
      },
    })
  }
}
