import type { AbstractLevel, AbstractSnapshot } from 'abstract-level'
import { UserError } from '../protocol/refusal'
import type { Account, Address, Block, BlockRef, Hash } from '../protocol/types'
import { KEY, PREFIX, type ChainRecord, type HeaderRecord, type JournalEntry, type UndoRecord } from './layout'

export type Database = AbstractLevel<string | Buffer | Uint8Array, string, string>

export interface Range {
  prefix: string
  limit?: number
  reverse?: boolean
}

function present<Value>(value: Value | undefined, key: string): Value {
  if (value === undefined) throw new UserError(`The data folder is damaged: it lacks the key ${key}`)
  return value
}

/** Reads the store, either as it is now or from a snapshot. Single keys are read synchronously, which is quicker. */
export class StoreReader {
  private readonly options: { snapshot: AbstractSnapshot } | undefined

  constructor(
    protected readonly db: Database,
    snapshot?: AbstractSnapshot,
  ) {
    this.options = snapshot && { snapshot }
  }

  text(key: string): string | undefined {
    return this.options ? this.db.getSync<string, string>(key, this.options) : this.db.getSync(key)
  }

  value<Value>(key: string): Value | undefined {
    const text = this.text(key)
    return text === undefined ? undefined : (JSON.parse(text) as Value)
  }

  async texts(keys: string[]): Promise<(string | undefined)[]> {
    return this.db.getMany<string, string>(keys, { ...this.options })
  }

  async *range<Value>({ prefix, limit, reverse }: Range): AsyncGenerator<[key: string, value: Value]> {
    // Every prefix ends in "-", and "." is the next character.
    const bounds = { gte: prefix, lt: `${prefix.slice(0, -1)}.` }
    const iterator = this.db.iterator<string, string>({ ...bounds, limit, reverse, ...this.options })
    for await (const [key, text] of iterator) yield [key, JSON.parse(text) as Value]
  }

  chainRecord(): ChainRecord {
    return present(this.value<ChainRecord>(KEY.chain), KEY.chain)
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
    const key = KEY.block(present(this.hashAt(depth), KEY.depth(depth)))
    return present((await this.texts([key]))[0], key)
  }

  /** Like `blockJson`, for a block that must be there. */
  requireBlockJson(hash: Hash): string {
    return present(this.text(KEY.block(hash)), KEY.block(hash))
  }

  block(hash: Hash): Block {
    return JSON.parse(this.requireBlockJson(hash)) as Block
  }

  undo(hash: Hash): UndoRecord {
    return present(this.value<UndoRecord>(KEY.undo(hash)), KEY.undo(hash))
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
    return present(this.value<JournalEntry>(KEY.journal(sequence)), KEY.journal(sequence))
  }
}
