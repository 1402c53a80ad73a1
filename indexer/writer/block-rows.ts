// Turns blocks and their effects into rows. Nothing here touches a database.
import { namedAccounts } from '../../node/consensus/apply'
import type { Effect, Rules } from '../../node/consensus/rules'
import { fromBase64 } from '../../node/protocol/bytes'
import { encodeWtf8 } from '../../node/protocol/ids'
import {
  isRecord,
  producerOf,
  type Account,
  type Address,
  type Hash,
  type Transaction,
} from '../../node/protocol/types'
import type { AppliedBlock } from '../../node/store/replay'
import { BalanceBands } from '../database/balance-bands'
import { accountKey, keyOf } from '../database/codec'
import { countBlock, countEntry, dayColumns } from '../database/days'
import { recordRow } from '../database/records'
import type { IndexState } from '../database/state'
import { FLAG, type Row } from '../database/tables'

/** An account's running totals. */
export interface AccountTotals extends Omit<Row<'Account'>, 'address' | 'addressKey' | 'received' | 'sent'> {
  balance: number
  received: bigint
  sent: bigint
}

export function emptyTotals(id: number): AccountTotals {
  return {
    id,
    balance: 0,
    entries: 0,
    nonce: 0,
    incoming: 0,
    outgoing: 0,
    empty: 0,
    received: 0n,
    sent: 0n,
    lastTransaction: null,
  }
}

export function totalsRow(totals: AccountTotals): Omit<Row<'Account'>, 'address' | 'addressKey'> {
  const { id, entries, lastTransaction, nonce, incoming, outgoing, empty } = totals
  const [balance, received, sent] = [entries > 0 ? totals.balance : null, String(totals.received), String(totals.sent)]
  return { id, entries, lastTransaction, balance, nonce, incoming, outgoing, empty, received, sent }
}

export function accountRow(address: Uint8Array, totals: AccountTotals): Row<'Account'> {
  return { address, addressKey: accountKey(address), ...totalsRow(totals) }
}

export function addressesIn(blocks: AppliedBlock[]): Set<Address> {
  const addresses = new Set<Address>()
  for (const { block } of blocks) for (const address of namedAccounts(block)) addresses.add(address)
  return addresses
}

const bytesOrNull = (base64: string | null | undefined): Uint8Array | null => (base64 ? fromBase64(base64) : null)

function volumeOf({ block }: AppliedBlock): string {
  return String(
    block.transactions.reduce((sum, { data }) => (data.from === undefined ? sum : sum + BigInt(data.amount)), 0n),
  )
}

/** Where a transaction stands on the chain and in its accounts' histories. */
type Placement = Pick<Row<'Transaction'>, 'id' | 'blockId' | 'occurrence' | 'senderEntry' | 'recipientEntry'>

/** Gathers the rows of some blocks, and moves the state's totals and the accounts' totals along. */
export class BlockRows {
  readonly blocks: Row<'Block'>[] = []
  readonly transactions: Row<'Transaction'>[] = []
  readonly entries: Row<'Entry'>[] = []
  readonly records: Row<'RecordKey'>[] = []
  readonly changes: Row<'MembershipChange'>[] = []
  /** How many canonical blocks each account id produced, in the order of their first blocks. */
  readonly produced = new Map<number, number>()
  private readonly bands: BalanceBands

  constructor(
    private readonly rules: Rules,
    private readonly state: IndexState,
    private readonly totalsOf: (address: Address) => AccountTotals,
    /** How often each hash is on the chain so far. It is kept only where a transaction can repeat. */
    private readonly occurrences: Map<Hash, number> = new Map(),
  ) {
    this.bands = new BalanceBands(state.balanceBands)
  }

  addCanonical(source: AppliedBlock): void {
    const { state } = this
    const { block, transactionHashes, applied } = source
    const { depth } = block.header
    // Two starting balances can be equal under any rules.
    const mayRepeat = this.rules.capabilities.allowsReplay || depth === 0
    const first = state.transactions
    let supply = BigInt(state.supply)
    const volume = volumeOf(source)
    countBlock(state, { timestamp: block.header.timestamp ?? null, firstTransaction: first, volume })

    block.transactions.forEach((transaction, position) => {
      const id = state.transactions++
      const hash = transactionHashes[position]!
      const effect = applied.effects[position]!
      const { from, to } = transaction.data
      const occurrence = mayRepeat ? (this.occurrences.get(hash) ?? 0) + 1 : 1
      if (mayRepeat) this.occurrences.set(hash, occurrence)

      const senderChange = from !== undefined && from !== to ? this.addEntry(from, id, effect.sender!, 'out') : 0
      const minted = senderChange + this.addEntry(to, id, effect.recipient, from === to ? 'self' : 'in')
      if (minted !== 0) supply += BigInt(minted)
      const senderEntry = from === undefined ? null : this.totalsOf(from).entries
      this.addTransaction(transaction, hash, effect, {
        id,
        blockId: depth,
        occurrence,
        senderEntry,
        recipientEntry: this.totalsOf(to).entries,
      })
    })

    Object.assign(state, { depth, tipHash: source.hash, supply: String(supply) })
    if (source.authorities) this.addChange(source)
    const producerId = this.addBlock(source, depth, first, volume)
    if (producerId !== null) this.produced.set(producerId, (this.produced.get(producerId) ?? 0) + 1)
  }

  /** Call it after the last canonical block. It is too costly to do for each of many empty ones. */
  saveBands(): void {
    this.state.balanceBands = String(this.bands)
  }

  addOrphan(source: AppliedBlock): void {
    const { state } = this
    const { block, transactionHashes, applied } = source
    const blockId = --state.lowestBlockId
    const first = (state.lowestTransactionId -= block.transactions.length)
    state.orphanDepth = Math.max(state.orphanDepth, block.header.depth)
    block.transactions.forEach((transaction, position) => {
      const placement = { id: first + position, blockId, occurrence: 0, senderEntry: null, recipientEntry: 0 }
      this.addTransaction(transaction, transactionHashes[position]!, applied.effects[position]!, placement)
    })
    this.addBlock(source, blockId, first, volumeOf(source))
  }

  private addChange({ hash, block: { header } }: AppliedBlock): void {
    this.changes.push({ depth: header.depth, blockHash: hash, timestamp: header.timestamp!, vote: header.vote! })
    Object.assign(this.state, { changedBy: hash, votes: null } satisfies Partial<IndexState>)
  }

  /** Returns by how much the balance changed. */
  private addEntry(address: Address, transactionId: number, after: Account, direction: 'in' | 'out' | 'self'): number {
    const totals = this.totalsOf(address)
    const change = after.value - totals.balance
    this.bands.move(totals.entries > 0 ? totals.balance : null, after.value)
    countEntry(this.state, totals.lastTransaction)
    totals.lastTransaction = transactionId
    if (totals.entries++ === 0) this.state.accounts++
    if (change > 0) totals.received += BigInt(change)
    if (change < 0) totals.sent -= BigInt(change)
    totals.balance = after.value
    totals.nonce = after.nonce
    if (direction !== 'out') totals.incoming++
    if (direction !== 'in') totals.outgoing++
    if (direction === 'in' && change === 0) totals.empty++
    const { balance, nonce, incoming, outgoing, empty } = totals
    this.entries.push({
      accountId: totals.id,
      sequence: totals.entries,
      transactionId,
      balance,
      nonce,
      incoming,
      outgoing,
      empty,
      received: String(totals.received),
      sent: String(totals.sent),
    })
    return change
  }

  private addTransaction({ data, signature }: Transaction, hash: Hash, effect: Effect, placement: Placement): void {
    const { id, blockId, occurrence, senderEntry, recipientEntry } = placement
    const namesNetwork = data.network !== undefined && data.network === this.rules.transferNetwork
    const mints = data.from === data.to && effect.recipient.value > effect.sender!.value + data.amount
    const { amount, nonce } = data
    const payload = encodeWtf8(data.payload)
    if (id >= 0 && isRecord(data)) this.records.push(recordRow({ id, payload }))
    const hashBytes = fromBase64(hash)
    this.transactions.push({
      id,
      hash: hashBytes,
      hashKey: keyOf(hashBytes),
      occurrence,
      blockId,
      senderId: data.from === undefined ? null : this.totalsOf(data.from).id,
      senderEntry,
      recipientId: this.totalsOf(data.to).id,
      recipientEntry,
      amount,
      nonce,
      payload,
      signature: bytesOrNull(signature),
      flags: (namesNetwork ? FLAG.namesNetwork : 0) | (mints ? FLAG.mints : 0),
    })
  }

  /** Returns the producer's account id. */
  private addBlock(
    { hash, block, size }: AppliedBlock,
    id: number,
    firstTransaction: number,
    volume: string,
  ): number | null {
    const { header, transactions } = block
    const hashBytes = fromBase64(hash)
    const producer = producerOf(block)
    const producerId = producer === null ? null : this.totalsOf(producer).id
    this.blocks.push({
      id,
      hash: hashBytes,
      hashKey: keyOf(hashBytes),
      depth: header.depth,
      parentHash: bytesOrNull(header.previousBlockHash),
      merkleRoot: bytesOrNull(header.merkleRoot),
      payload: header.payload === undefined ? null : encodeWtf8(header.payload),
      timestamp: header.timestamp ?? null,
      nonce: this.rules.consensus.difficulty === null ? null : (header.nonce ?? null),
      producerId,
      signature: bytesOrNull(block.signature),
      size,
      firstTransaction,
      transactionCount: transactions.length,
      volume,
      supply: this.state.supply,
      accounts: this.state.accounts,
      vote: header.vote ?? null,
      ...dayColumns(this.state),
    })
    return producerId
  }
}
