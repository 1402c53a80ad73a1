import type { AbstractIteratorOptions, AbstractLevel, AbstractSnapshot } from 'abstract-level'
import { quote } from '../support/text'
import type { Account, Address, Block, BlockRef, Genesis, Hash, Header } from '../protocol/types'
import { causeOf, codeOf } from '../support/system-error'
import { withoutChecksum } from './checksum'
import { KEY, ORIGINAL_KEYS, PREFIX } from './layout'
import type { ChainRecord, HeaderRecord, JournalEntry, PooledTransfer, UndoRecord } from './layout'

export type Database = AbstractLevel<string | Buffer | Uint8Array, string, string>

export interface Range {
  prefix: string
  limit?: number
  reverse?: boolean
}

/**
 * Reads the store, either as it is now or as LevelDB froze it for `Store.read`, and checks each value. Single keys are read synchronously,
 * which is quicker.
 */
export class StoreReader {
  private readonly options: { snapshot: AbstractSnapshot } | undefined

  constructor(
    protected readonly db: Database,
    /** Stops the store, and gives the error to throw. */
    readonly damaged: (detail: string) => Error,
    snapshot?: AbstractSnapshot,
  ) {
    this.options = snapshot && { snapshot }
  }

  text(key: string): string | undefined {
    const stored = this.stored(key)
    return stored === undefined ? undefined : this.checked(key, stored)
  }

  value<Value>(key: string): Value | undefined {
    const text = this.text(key)
    return text === undefined ? undefined : (JSON.parse(text) as Value)
  }

  async texts(keys: string[]): Promise<(string | undefined)[]> {
    const values = await this.db.getMany<string, string>(keys, { ...this.options }).catch(this.rethrow)
    return values.map((stored, at) => (stored === undefined ? undefined : this.checked(keys[at]!, stored)))
  }

  /** Every key with its JSON, or those within bounds. */
  async *entries(bounds: AbstractIteratorOptions<string, string> = {}): AsyncGenerator<[key: string, json: string]> {
    try {
      for await (const [key, stored] of this.db.iterator<string, string>({ ...bounds, ...this.options }))
        yield [key, this.checked(key, stored)]
    } catch (error) {
      this.rethrow(error)
    }
  }

  async *range<Value>({ prefix, limit, reverse }: Range): AsyncGenerator<[key: string, value: Value]> {
    // Every prefix ends in "-", and "." is the next character.
    const bounds = { gte: prefix, lt: `${prefix.slice(0, -1)}.`, limit, reverse }
    for await (const [key, json] of this.entries(bounds)) yield [key, JSON.parse(json) as Value]
  }

  chainRecord(): ChainRecord {
    return this.present(this.value<ChainRecord>(KEY.chain), KEY.chain)
  }

  account(address: Address): Account | null {
    return this.value<Account>(KEY.account(address)) ?? null
  }

  async *accounts(): AsyncGenerator<[Address, Account]> {
    for await (const [key, account] of this.range<Account>({ prefix: PREFIX.account })) {
      yield [JSON.parse(key.slice(PREFIX.account.length)) as Address, account]
    }
  }

  /** Of a validated block, canonical or not. */
  header(hash: Hash): HeaderRecord | undefined {
    return this.value(KEY.header(hash))
  }

  /** The JSON of a validated block. */
  blockJson(hash: Hash): string | undefined {
    return this.text(KEY.header(hash)) === undefined ? undefined : this.text(KEY.block(hash))
  }

  /** The JSON of a canonical block. It is read off the main thread, for loops over the whole chain. */
  async blockJsonAt(depth: number): Promise<string> {
    const key = KEY.block(this.present(this.hashAt(depth), KEY.depth(depth)))
    return this.present((await this.texts([key]))[0], key)
  }

  /** Like `blockJson`, for a block that must be there. */
  requireBlockJson(hash: Hash): string {
    return this.present(this.text(KEY.block(hash)), KEY.block(hash))
  }

  block(hash: Hash): Block {
    return JSON.parse(this.requireBlockJson(hash)) as Block
  }

  undo(hash: Hash): UndoRecord {
    return this.present(this.value<UndoRecord>(KEY.undo(hash)), KEY.undo(hash))
  }

  /** The JSON of a transaction that is or was on the canonical chain. */
  transactionJson(hash: Hash): string | undefined {
    return this.text(KEY.transaction(hash))
  }

  hashAt(depth: number): Hash | undefined {
    return this.value(KEY.depth(depth))
  }

  isCanonical({ hash, depth }: BlockRef): boolean {
    return this.hashAt(depth) === hash
  }

  /** The last canonical ancestor of a validated block, and the hashes above it up to that block, lowest first. */
  branchOf(hash: Hash): { fork: BlockRef; hashes: Hash[] } | undefined {
    const hashes: Hash[] = []
    for (let at = hash; ;) {
      const header = this.header(at)?.header
      if (!header) return undefined
      if (this.hashAt(header.depth) === at) return { fork: { hash: at, depth: header.depth }, hashes: hashes.reverse() }
      hashes.push(at)
      at = header.previousBlockHash!
    }
  }

  journalEntry(sequence: number): JournalEntry {
    return this.present(this.value<JournalEntry>(KEY.journal(sequence)), KEY.journal(sequence))
  }

  /** The stored blocks that have ever been off the canonical chain, lowest first. */
  async sideHeaders(): Promise<[Hash, Header][]> {
    const headers = new Map<Hash, Header>()
    for await (const [, entry] of this.range<JournalEntry>({ prefix: PREFIX.journal })) {
      const record = entry.kind === 'orphaned' && this.header(entry.hash)
      if (record) headers.set(entry.hash, record.header)
    }
    return [...headers].sort(([, a], [, b]) => a.depth - b.depth)
  }

  /** Oldest first. */
  async pooledTransfers(): Promise<PooledTransfer[]> {
    const transfers: PooledTransfer[] = []
    for await (const [, pooled] of this.range<PooledTransfer>({ prefix: PREFIX.pooled })) transfers.push(pooled)
    return transfers.sort((a, b) => a.sequence - b.sequence)
  }

  private stored(key: string): string | undefined {
    try {
      return this.options ? this.db.getSync<string, string>(key, this.options) : this.db.getSync(key)
    } catch (error) {
      return this.rethrow(error)
    }
  }

  private readonly rethrow = (error: unknown): never => {
    throw codeOf(error) === 'LEVEL_CORRUPTION' ? this.damaged(causeOf(error)) : error
  }

  private checked(key: string, stored: string): string {
    const json = withoutChecksum(key, stored)
    if (json !== null) return json
    if (key === KEY.format || (stored === stored.trimEnd() && this.mayLackChecksum(key))) return stored
    throw this.damaged(`the value of its key ${quote(key, Infinity)} has a wrong checksum`)
  }

  /** Format 1 had no checksums, and the original, which can share a classic network's folder, writes none. */
  private mayLackChecksum(key: string): boolean {
    if ((this.stored(KEY.format) ?? '1') === '1') return true
    return ORIGINAL_KEYS.test(key) && this.value<Genesis>(KEY.genesis)?.header.rules === undefined
  }

  private present<Value>(value: Value | undefined, key: string): Value {
    if (value === undefined) throw this.damaged(`it lacks the key ${key}`)
    return value
  }
}
