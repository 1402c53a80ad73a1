// Turns blocks and their effects into rows. Nothing here touches a database.
import { namedAccounts } from '../../node/consensus/apply'
import type { Effect, Rules } from '../../node/consensus/rules'
import { fromBase64 } from '../../node/protocol/bytes'
import { encodeWtf8 } from '../../node/protocol/ids'
import { LIMITS } from '../../node/protocol/limits'
import { producerOf, type Account, type Address, type Hash, type Transaction } from '../../node/protocol/types'
import type { AppliedBlock } from '../../node/store/replay'
import { foldForSearch, hex, KEY_BYTES, SHORTEST_SEARCH } from '../database/codec'
import type { IndexState } from '../database/state'
import { FLAG, type BulkRow } from '../database/tables'
import type { AccountTotals } from './account-cache'

export function addressesIn(blocks: AppliedBlock[]): Set<Address> {
  const addresses = new Set<Address>()
  for (const { block } of blocks) for (const address of namedAccounts(block)) addresses.add(address)
  return addresses
}

const base64AsHex = (base64: string | null | undefined): string | null => (base64 ? hex(fromBase64(base64)) : null)
const keyOfHex = (digits: string): number => parseInt(digits.slice(0, KEY_BYTES * 2), 16)

interface Placement {
  id: number
  blockId: number
  occurrence: number
  senderEntry: number | null
  recipientEntry: number
}

/** Gathers the rows of some blocks, and moves the state's totals and the accounts' totals along. */
export class BlockRows {
  readonly blocks: BulkRow[] = []
  readonly transactions: BulkRow[] = []
  readonly entries: BulkRow[] = []
  readonly payloads: [id: number, folded: string][] = []
  /** Canonical blocks by the producer's account id, in the order of their first. */
  readonly produced = new Map<number, number>()

  constructor(
    private readonly rules: Rules,
    private readonly state: IndexState,
    private readonly totalsOf: (address: Address) => AccountTotals,
    /** How often each hash has stood on the chain, where that can be more than once. */
    private readonly occurrences: Map<Hash, number> = new Map(),
  ) {}

  addCanonical(source: AppliedBlock): void {
    const { state } = this
    const { block, transactionHashes, applied } = source
    const { depth } = block.header
    // Two starting balances can be equal under any rules.
    const mayRepeat = this.rules.capabilities.allowsReplay || depth === 0
    const first = state.transactions
    let supply = BigInt(state.supply)

    block.transactions.forEach((transaction, position) => {
      const id = state.transactions++
      const hash = transactionHashes[position]!
      const effect = applied.effects[position]!
      const { from, to, payload } = transaction.data
      const occurrence = mayRepeat ? (this.occurrences.get(hash) ?? 0) + 1 : 1
      if (mayRepeat) this.occurrences.set(hash, occurrence)

      const sent = from !== undefined && from !== to ? this.addEntry(from, id, effect.sender!, 0, 1) : 0
      const minted = sent + this.addEntry(to, id, effect.recipient, 1, from === to ? 1 : 0)
      if (minted !== 0) supply += BigInt(minted)
      const senderEntry = from === undefined ? null : this.totalsOf(from).entries
      this.addTransaction(transaction, hash, effect, {
        id,
        blockId: depth,
        occurrence,
        senderEntry,
        recipientEntry: this.totalsOf(to).entries,
      })
      const text = foldForSearch(payload.slice(0, LIMITS.searchedPayloadCharacters))
      if (text.length >= SHORTEST_SEARCH) this.payloads.push([id, text])
    })

    Object.assign(state, { depth, tipHash: source.hash, supply: String(supply) })
    const producerId = this.addBlock(source, depth, first)
    if (producerId !== null) this.produced.set(producerId, (this.produced.get(producerId) ?? 0) + 1)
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
    this.addBlock(source, blockId, first)
  }

  /** Returns by how much the balance changed. */
  private addEntry(
    address: Address,
    transactionId: number,
    after: Account,
    incoming: number,
    outgoing: number,
  ): number {
    const totals = this.totalsOf(address)
    const change = after.value - totals.balance
    if (totals.entries++ === 0) this.state.accounts++
    if (change > 0) totals.received += BigInt(change)
    if (change < 0) totals.sent -= BigInt(change)
    totals.balance = after.value
    totals.incoming += incoming
    totals.outgoing += outgoing
    const { id, entries, received, sent } = totals
    this.entries.push([
      id,
      entries,
      transactionId,
      after.value,
      after.nonce,
      totals.incoming,
      totals.outgoing,
      String(received),
      String(sent),
    ])
    return change
  }

  private addTransaction({ data, signature }: Transaction, hash: Hash, effect: Effect, placement: Placement): void {
    const { id, blockId, occurrence, senderEntry, recipientEntry } = placement
    const namesNetwork = data.network !== undefined && data.network === this.rules.transferNetwork
    const mints = data.from === data.to && effect.recipient.value > effect.sender!.value + data.amount
    const flags = (namesNetwork ? FLAG.namesNetwork : 0) | (mints ? FLAG.mints : 0)
    const digits = base64AsHex(hash)!
    const senderId = data.from === undefined ? null : this.totalsOf(data.from).id
    this.transactions.push([
      id,
      digits,
      keyOfHex(digits),
      occurrence,
      blockId,
      senderId,
      senderEntry,
      this.totalsOf(data.to).id,
      recipientEntry,
      data.amount,
      data.nonce,
      hex(encodeWtf8(data.payload)),
      base64AsHex(signature),
      flags,
    ])
  }

  /** Returns the producer's account id. */
  private addBlock({ hash, block, size }: AppliedBlock, id: number, firstTransaction: number): number | null {
    const { header, transactions } = block
    const digits = base64AsHex(hash)!
    const producer = producerOf(block)
    const producerId = producer === null ? null : this.totalsOf(producer).id
    const volume = transactions.reduce(
      (sum, { data }) => (data.from === undefined ? sum : sum + BigInt(data.amount)),
      0n,
    )
    const nonce = this.rules.consensus.difficulty === null ? null : (header.nonce ?? null)
    this.blocks.push([
      id,
      digits,
      keyOfHex(digits),
      header.depth,
      base64AsHex(header.previousBlockHash),
      base64AsHex(header.merkleRoot),
      header.payload === undefined ? null : hex(encodeWtf8(header.payload)),
      header.timestamp ?? null,
      nonce,
      producerId,
      base64AsHex(block.signature),
      size,
      firstTransaction,
      transactions.length,
      String(volume),
      this.state.supply,
      this.state.accounts,
    ])
    return producerId
  }
}
