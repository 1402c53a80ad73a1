// A ledger of deposits: every one since the genesis, and up to which block they are credited.
import type { StatusAnswer, TransactionAnswer } from '../../indexer/answers'
import type { BalancesAnswer } from '../../indexer/batch-answers'
import { LIMITS } from '../../node/protocol/limits'
import { UserError } from '../../node/protocol/refusal'
import type { Address, BlockRef, Hash } from '../../node/protocol/types'
import { currencyOf, withUnit } from '../../node/support/amounts'
import { inSlices } from '../../node/support/slices'
import type { Client } from '../api/client'
import { finalityDoubt } from './explorer-doubts'
import { blockOfEventId, eventIdOf, nullIfNotFound, Waiting, type Book } from './follow-accounts'

export const LEDGER_CONFIRMATIONS = 6

interface Deposit {
  hash: Hash
  to: Address
  amount: number
  depth: number
}

/** As its file has it. The oldest files have only the first two keys, and their deposits no `to`. */
interface LedgerFile {
  lastEventId: string
  deposits: Deposit[]
  creditedDepth: number
  credited?: number
  addresses?: Address[]
  network?: Hash
}

/** Null if the value is no ledger. */
export function readLedger(value: unknown): LedgerFile | null {
  const ledger = (value ?? {}) as LedgerFile
  const { lastEventId, deposits, creditedDepth = 0, addresses = [] } = ledger
  if (typeof lastEventId !== 'string' || ![deposits, addresses].every(Array.isArray)) return null
  const { depth, hash } = blockOfEventId(lastEventId)
  const numbers = [depth, creditedDepth, ...deposits.flatMap((deposit) => [deposit?.amount, deposit?.depth])]
  if (!numbers.every(Number.isInteger) || (lastEventId === '' ? deposits.length > 0 : hash === null)) return null
  ledger.creditedDepth ??= depth - LEDGER_CONFIRMATIONS + 1
  return ledger
}

export class Ledger implements Book {
  readonly words = { noun: 'ledger', settling: 'Crediting' }
  private readonly watched: Set<Address>
  private isSaved = true

  constructor(
    private readonly client: Client,
    readonly addresses: readonly Address[],
    private readonly file: LedgerFile,
    private readonly output: { save(file: LedgerFile): void; tell(message: string): void },
  ) {
    this.watched = new Set(addresses)
  }

  get network(): Hash | undefined {
    return this.file.network
  }

  get last(): BlockRef | null {
    return this.file.lastEventId ? (blockOfEventId(this.file.lastEventId) as BlockRef) : null
  }

  /** An address that was added gets its earlier deposits. */
  async connect(status: StatusAnswer): Promise<void> {
    const { file, output } = this
    // A ledger without a network is from a version that could miss an added address's deposits, so all are read.
    const known = new Set(file.network ? file.addresses : [])
    const added = this.last ? this.addresses.filter((address) => !known.has(address)) : []
    if (added.length > 0) {
      // Those up to `creditedDepth` would count as credited at once.
      if (finalityDoubt(status)) throw new Waiting(finalityDoubt(status)!)
      const count = this.addMissing(await this.earlierDeposits(added))
      if (count > 0) output.tell(`Added ${count} earlier deposits`)
    }
    const dropped = file.addresses?.filter((address) => !this.watched.has(address)) ?? []
    if (dropped.length > 0)
      output.tell(`No longer watching ${dropped.length} of the ledger's addresses, such as ${dropped[0]}`)
    Object.assign(file, { addresses: this.addresses, network: status.network.genesis })
  }

  /** An older ledger does not name its network, but its first deposit can show that this is another. */
  async explainLack({ index, final }: StatusAnswer): Promise<void> {
    const { network, deposits, creditedDepth } = this.file
    const first = deposits.find(({ depth }) => depth <= Math.min(creditedDepth, (final ?? index).depth))
    if (network === undefined && first?.hash && !(await this.client.transaction(first.hash).catch(nullIfNotFound)))
      throw new UserError(
        `The explorer does not know the ledger's deposit ${first.hash}, so it is of another network or branch`,
      )
  }

  add(block: BlockRef, transactions: TransactionAnswer[]): void {
    for (const { hash, from, to, amount } of transactions)
      if (this.watched.has(to) && from !== to) this.file.deposits.push({ hash, to, amount, depth: block.depth })
    this.change({ lastEventId: eventIdOf(block) })
  }

  rewind(fork: BlockRef, _removed: Hash[], { network }: StatusAnswer): void {
    const { deposits, creditedDepth } = this.file
    if (network.finality && fork.depth < creditedDepth)
      throw new UserError(
        `The explorer's branch lacks block ${creditedDepth}, which the ledger has credited as final. Ask the network's operators which branch holds`,
      )
    for (const { hash, amount, depth } of deposits)
      if (depth > fork.depth && depth <= creditedDepth)
        this.output.tell(`A fork takes back the credit of ${withUnit(amount, currencyOf(network))} from ${hash}`)
    this.change({
      deposits: deposits.filter(({ depth }) => depth <= fork.depth),
      creditedDepth: Math.min(creditedDepth, fork.depth),
      lastEventId: eventIdOf(fork),
    })
  }

  isDue(upTo: number, { network }: StatusAnswer): boolean {
    const { deposits, creditedDepth } = this.file
    return network.finality
      ? upTo > creditedDepth
      : deposits.some(({ depth }) => depth > creditedDepth && depth <= upTo)
  }

  settle(creditedDepth: number): void {
    this.change({ creditedDepth })
  }

  /** The deposits and the id are saved together, so a crash can neither lose an event nor count one twice. */
  save(): void {
    const { file } = this
    if (this.isSaved) return
    file.credited = file.deposits.reduce(
      (sum, { amount, depth }) => sum + (depth <= file.creditedDepth ? amount : 0),
      0,
    )
    this.output.save(file)
    this.isSaved = true
  }

  private change(keys: Partial<LedgerFile>): void {
    Object.assign(this.file, keys)
    this.isSaved = false
  }

  /** What these addresses were paid up to the ledger's last block. */
  private async earlierDeposits(addresses: Address[]): Promise<Deposit[]> {
    const [{ client }, last] = [this, this.last!]
    const moved = new Waiting(`the explorer's answers disagree about block ${last.depth}`)
    async function balancesOf(some: Address[]): Promise<BalancesAnswer['items']> {
      const answer = await client.balances(some, { depth: last.depth }).catch(nullIfNotFound)
      if (answer?.hash !== last.hash) throw moved
      return answer.items
    }
    const deposits: Deposit[] = []
    for (const some of inSlices(addresses, LIMITS.batchAddresses))
      for (const account of await balancesOf(some)) {
        if (!('address' in account) || account.transactionCount === 0) continue
        const { address } = account
        let count = 0
        for await (const { hash, from, to, amount, depth } of client.all((paging) =>
          client.addressTransactions(address, { toDepth: last.depth, ...paging }),
        )) {
          count++
          // The stream starts after genesis.
          if (to === address && from !== to && depth! > 0) deposits.push({ hash, to, amount, depth: depth! })
        }
        // A replica that lags gives a shorter history without a word.
        if (count !== account.transactionCount) throw moved
      }
    // A fork meanwhile would have mixed two branches.
    await balancesOf(addresses.slice(0, 1))
    return deposits.toReversed()
  }

  /** Adds those that the ledger lacks, and gives their number. One classic hash can be paid many times. */
  private addMissing(found: Deposit[]): number {
    const { deposits } = this.file
    const placeOf = ({ depth, amount }: Deposit): string => `${depth} ${amount}`
    const unmatched = new Map(deposits.map((deposit): [string, Deposit[]] => [placeOf(deposit), []]))
    for (const deposit of deposits) unmatched.get(placeOf(deposit))!.push(deposit)
    const before = deposits.length
    for (const deposit of found) {
      const others = unmatched.get(placeOf(deposit)) ?? []
      const at = others.findIndex(
        ({ hash = deposit.hash, to = deposit.to }) => hash === deposit.hash && to === deposit.to,
      )
      if (at === -1) deposits.push(deposit)
      else Object.assign(others.splice(at, 1)[0]!, deposit)
    }
    return deposits.length - before
  }
}
