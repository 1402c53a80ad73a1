import type { Accounts } from '../consensus/apply'
import type { Tip } from '../consensus/consensus'
import type { Rules } from '../consensus/rules'
import type { Account, Address, Block, BlockRef, Hash } from '../protocol/types'
import { KEY, toUndoRecord, type BranchSwitch, type ChainRecord, type HeaderRecord } from '../store/layout'
import { Batch, type Store } from '../store/store'
import { Pace } from '../support/pace'
import type { Valid } from './validator'

type JournalNote = { kind: 'orphaned' | 'pruned'; hash: Hash } | ({ kind: 'switch' } & BranchSwitch)

/** One change to the chain in the store, gathered into a single batch. */
export class ChainBatch {
  readonly writes = new Batch()
  readonly record: ChainRecord

  constructor(
    private readonly rules: Rules,
    private readonly store: Store,
    record: ChainRecord,
  ) {
    this.record = { ...record }
  }

  /** Returns whether the body is ours, and not one that the original had stored. */
  putBlock(valid: Pick<Valid, 'hash' | 'json' | 'block' | 'applied' | 'state'>, side?: number): boolean {
    const { hash, json, block, applied } = valid
    const consensus = this.rules.consensus.save(valid.state)
    const header: HeaderRecord = { header: block.header, signature: block.signature, side, consensus }
    if (valid.state.finality?.rest && block.transactions.length > 1) header.holdsTransfers = true
    this.writes.put(KEY.header(hash), header).put(KEY.undo(hash), toUndoRecord(applied.before.values()))
    return this.putOnce(KEY.block(hash), json)
  }

  putTransactions({ transactions }: Block, hashes: Hash[]): void {
    hashes.forEach((hash, position) => this.putOnce(KEY.transaction(hash), JSON.stringify(transactions[position])))
  }

  /**
   * For the original's keys. Under its rules the key may hold an earlier occurrence, or what the original itself
   * wrote, and that stays.
   */
  putOnce(key: string, json: string): boolean {
    if (this.rules.capabilities.allowsReplay && (this.writes.changes.has(key) || this.store.text(key) !== undefined))
      return false
    this.writes.putJson(key, json)
    return true
  }

  putAccounts(accounts: Accounts): void {
    for (const [address, account] of accounts) {
      if (account) this.writes.putJson(KEY.account(address), `{"value":${account.value},"nonce":${account.nonce}}`)
      else this.writes.delete(KEY.account(address))
    }
  }

  note(note: JournalNote): void {
    const sequence = this.record.journalLength++
    this.writes.put(KEY.journal(sequence), { sequence, ...note })
  }

  moveTip(tip: Tip, json: string): void {
    this.record.tip = tip
    // The original's `lastBlock` only ever moves on, so it stays until our chain has passed it.
    const inherited = this.store.value<BlockRef>(KEY.adopting)
    if (inherited && tip.depth < inherited.depth) return
    if (inherited) this.writes.delete(KEY.adopting)
    if (tip.hash !== inherited?.hash) this.writes.putJson(KEY.lastBlock, json)
  }

  async commit(): Promise<ChainRecord> {
    await this.store.write(this.writes.put(KEY.chain, this.record), new Pace())
    return this.record
  }
}

/** Valid blocks on top of the tip, which are written together. */
export class Extension {
  readonly blocks: Valid[] = []
  /** The accounts that they have changed. */
  readonly accounts = new Map<Address, Account>()

  constructor(private readonly batch: ChainBatch) {}

  get last(): Valid {
    return this.blocks.at(-1)!
  }

  add(valid: Valid): void {
    this.blocks.push(valid)
    for (const [address, account] of valid.applied.after) this.accounts.set(address, account)
    this.batch.putBlock(valid)
    this.batch.putTransactions(valid.block, valid.transactionHashes)
    this.batch.writes.put(KEY.depth(valid.block.header.depth), valid.hash)
  }

  /** The batch that makes the last block the tip. */
  finish(): ChainBatch {
    this.batch.putAccounts(this.accounts)
    this.batch.moveTip(this.last.state.tip, this.last.json)
    return this.batch
  }
}
