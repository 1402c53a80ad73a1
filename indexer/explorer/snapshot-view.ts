import { capabilitiesOf } from '../../node/consensus/capabilities'
import { parseHash } from '../../node/protocol/ids'
import { merklePath } from '../../node/protocol/merkle'
import type { Address, Block, Hash } from '../../node/protocol/types'
import type * as Answer from '../answers'
import type { List } from '../answers'
import { accountText } from '../database/codec'
import { accountStateAfter, accountState, type AccountState } from '../queries/accounts'
import { blockAt, blockByHash, canonicalBlocks, transactionsThrough, type FoundBlock } from '../queries/blocks'
import { balancePoints, historyPage } from '../queries/history'
import { forksPage, producersPage, stats } from '../queries/network'
import { densePage, type Span } from '../queries/paging'
import { withReplacedIn } from '../queries/replaced-in'
import { richPage } from '../queries/rich-list'
import { parseDepth } from '../queries/search-text'
import type { Snapshot } from '../queries/snapshot'
import * as transactions from '../queries/transactions'
import type { HistoryFilter, Paging, Place } from '../questions'
import { accountArgument, depthArgument, hashArgument, isSpendable, quoteId } from './arguments'
import type { NodeGateway } from './gateway'
import { nullIfUnavailable, Problem } from '../problem'
import { problemsOf } from './readiness'
import { search } from './search'
import type { ExplorerView } from './view'

function found<Value>(value: Value | null | undefined, detail: () => string): Value {
  if (value === null || value === undefined) throw new Problem('not-found', detail())
  return value
}

/** Answers from one state of the index, and asks the node for what it alone knows. */
export class SnapshotView implements ExplorerView {
  constructor(
    private readonly snapshot: Snapshot,
    private readonly node: NodeGateway,
  ) {}

  async status(): Promise<Answer.StatusAnswer> {
    const { network, totals } = this.snapshot
    const node = await this.node.standing()
    const problems = problemsOf(this.snapshot, node)
    return {
      network,
      node: node?.tip ?? null,
      index: { depth: totals.depth, hash: totals.tipHash },
      peers: node?.peers ?? null,
      pending: node?.pending ?? null,
      supply: totals.supply,
      transactions: totals.transactions,
      accounts: totals.accounts,
      ready: problems.length === 0,
      problems,
      faucet: node?.faucet ?? false,
    }
  }

  blocks(paging: Paging = {}): Promise<List<Answer.BlockAnswer>> {
    const load = async (span: Span): Promise<Answer.BlockAnswer[]> =>
      (await canonicalBlocks(this.snapshot, span)).map(({ answer }) => answer)
    return densePage({ kind: 'block', low: 0, high: this.snapshot.totals.depth, order: 'descending', load }, paging)
  }

  async block(hashOrDepth: string): Promise<Answer.BlockAnswer> {
    return (await this.findBlock(hashOrDepth)).answer
  }

  async blockTransactions(hashOrDepth: string, paging: Paging = {}): Promise<List<Answer.TransactionAnswer>> {
    const { low: first, high: last } = (await this.findBlock(hashOrDepth)).transactions
    const load = ({ low, high }: Span): Promise<Answer.TransactionAnswer[]> =>
      transactions.transactionsIn(this.snapshot, { low: first + low, high: first + high })
    return densePage({ kind: 'position', low: 0, high: last - first, order: 'ascending', load }, paging)
  }

  async rawBlock(hashOrDepth: string): Promise<string> {
    const { hash } = await this.block(hashOrDepth)
    return found(await this.node.rawBlock(hash), () => `The node no longer holds the block ${hash}.`)
  }

  transactions(paging: Paging = {}): Promise<List<Answer.TransactionAnswer>> {
    const load = (span: Span): Promise<Answer.TransactionAnswer[]> => transactions.transactionsIn(this.snapshot, span)
    return densePage(
      { kind: 'tx', low: 0, high: this.snapshot.totals.transactions - 1, order: 'descending', load },
      paging,
    )
  }

  async pending({ address, ...paging }: Paging & { address?: string } = {}): Promise<List<Answer.TransactionAnswer>> {
    const page = await this.node.pending({
      ...paging,
      address: address === undefined ? undefined : this.account(address),
    })
    return { ...page, items: await withReplacedIn(this.snapshot, page.items) }
  }

  async transaction(text: string, place: Place = {}): Promise<Answer.TransactionDetailAnswer> {
    const hash = hashArgument(text)
    if (place.depth !== undefined || place.position !== undefined) return this.occurrenceAt(hash, place)
    const confirmed = await transactions.firstOccurrence(this.snapshot, hash)
    if (confirmed) return confirmed
    const orphaned = await transactions.orphanedOccurrence(this.snapshot, hash)
    const pooled = await this.node.unconfirmed(hash).catch(orphaned ? nullIfUnavailable : undefined)
    if (pooled && (pooled.status === 'pending' || !orphaned))
      return { ...pooled, replacedIn: orphaned?.replacedIn ?? [], balances: [] }
    return found(orphaned, () => `No transaction has the hash ${hash}.`)
  }

  async rawTransaction(text: string): Promise<string> {
    const stored = await this.node.rawTransaction(hashArgument(text))
    if (stored !== null) return stored
    // The store lists no transaction of a block that was never canonical.
    const { blockHash, position } = await this.transaction(text)
    return JSON.stringify((await this.signedBlock(blockHash!)).transactions[position!])
  }

  async occurrences(text: string, paging: Paging = {}): Promise<List<Answer.TransactionAnswer>> {
    const { hash, occurrences } = await this.transaction(text)
    const load = (span: Span): Promise<Answer.TransactionAnswer[]> =>
      transactions.occurrencesIn(this.snapshot, hash, span)
    return densePage({ kind: 'occurrence', low: 1, high: occurrences, order: 'ascending', load }, paging)
  }

  async proof(text: string, place: Place = {}): Promise<Answer.ProofAnswer> {
    const { hash, status, blockHash, position } = await this.transaction(text, place)
    if (status !== 'confirmed')
      throw new Problem('not-found', `The transaction ${hash} is ${status}, so it has no proof.`)
    const { header, signature = null, transactions: all } = await this.signedBlock(blockHash!)
    const prove = (at: number): Pick<Answer.ProofAnswer, 'transaction' | 'path'> => ({
      transaction: { ...all[at] },
      path: merklePath(this.snapshot.network.rules, all, at),
    })
    return {
      header: { ...header },
      position: position!,
      count: all.length,
      ...prove(position!),
      blockHash: blockHash!,
      blockSignature: signature,
      coinbase: header.depth === 0 ? null : prove(0),
    }
  }

  async addresses(paging: Paging = {}): Promise<List<Answer.AddressAnswer>> {
    const page = await richPage(this.snapshot, paging)
    const addresses = page.items.map(({ address }) => accountText(address))
    const nextNonces = await this.node.nextNonces(addresses).catch(nullIfUnavailable)
    return { ...page, items: page.items.map((row, at) => this.toAddress(addresses[at]!, row, nextNonces?.[at])) }
  }

  async address(text: string, depth?: number): Promise<Answer.AddressAnswer> {
    const { snapshot } = this
    const address = this.account(text)
    depthArgument('depth', depth)
    const now = await accountState(snapshot, address)
    if (depth === undefined)
      return this.toAddress(address, now, (await this.node.nextNonces([address]).catch(nullIfUnavailable))?.[0])
    if (depth > snapshot.totals.depth) throw new Problem('not-found', this.noSuchDepth(depth))
    const then = await accountStateAfter(snapshot, now, await transactionsThrough(snapshot, depth))
    return this.toAddress(address, then)
  }

  async addressTransactions(
    text: string,
    query: Paging & HistoryFilter = {},
  ): Promise<List<Answer.AddressTransactionAnswer>> {
    depthArgument('lowest depth', query.fromDepth)
    depthArgument('highest depth', query.toDepth)
    return historyPage(this.snapshot, await accountState(this.snapshot, this.account(text)), query)
  }

  async balanceHistory(text: string): Promise<Answer.BalancePointAnswer[]> {
    return balancePoints(this.snapshot, await accountState(this.snapshot, this.account(text)))
  }

  search(text: string, paging: Paging = {}): Promise<Answer.SearchAnswer> {
    return search(this.snapshot, this.node, text, paging)
  }

  producers(paging: Paging = {}): Promise<List<Answer.ProducerAnswer>> {
    return producersPage(this.snapshot, paging)
  }

  peers(paging: Paging = {}): Promise<List<Answer.PeerAnswer>> {
    return this.node.peers(paging)
  }

  forks(paging: Paging = {}): Promise<List<Answer.ForkAnswer>> {
    return forksPage(this.snapshot, paging)
  }

  async stats(blocks?: number): Promise<Answer.StatsAnswer> {
    depthArgument('number of blocks', blocks)
    return stats(this.snapshot, blocks)
  }

  private account(text: string): Address {
    return accountArgument(this.snapshot.network, text)
  }

  private noSuchDepth(depth: number): string {
    return `There is no block at depth ${depth} yet: the tip is at ${this.snapshot.totals.depth}.`
  }

  private async findBlock(text: string): Promise<FoundBlock> {
    const hash = parseHash(text)
    if (hash) return found(await blockByHash(this.snapshot, hash), () => `No block has the hash ${hash}.`)
    const depth = parseDepth(text)
    if (depth === undefined) throw new Problem('malformed', `${quoteId(text)} is neither a depth nor a hash.`)
    return found(await blockAt(this.snapshot, depth), () => this.noSuchDepth(depth))
  }

  private async signedBlock(hash: Hash): Promise<Block> {
    return JSON.parse(await this.rawBlock(hash)) as Block
  }

  private async occurrenceAt(hash: Hash, { depth, position }: Place): Promise<Answer.TransactionDetailAnswer> {
    if (depth === undefined) throw new Problem('malformed', 'A position needs a depth.')
    depthArgument('depth', depth)
    depthArgument('position', position)
    const { low, high } = found(await blockAt(this.snapshot, depth), () => this.noSuchDepth(depth)).transactions
    const span = position === undefined ? { low, high } : { low: low + position, high: Math.min(high, low + position) }
    const id = found(
      await transactions.idWithin(this.snapshot, hash, span),
      () => `${hash} is not at that place in block ${depth}.`,
    )
    return (await transactions.transactionDetail(this.snapshot, id))!
  }

  private toAddress(
    address: Address,
    { balance, nonce, entries, received, sent }: AccountState,
    nextNonce: number = nonce + 1,
  ): Answer.AddressAnswer {
    // Strict rules have checked every address that has a history.
    const checked = entries > 0 && !capabilitiesOf(this.snapshot.network).hasTextAccounts
    return {
      address,
      isAddress: checked || isSpendable(address),
      balance,
      nonce,
      nextNonce,
      transactionCount: entries,
      received,
      sent,
    }
  }
}
