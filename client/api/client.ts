import type {
  AccountsAnswer,
  AccountsTransactionAnswer,
  PaymentRequest,
  PaymentsAnswer,
} from '../../indexer/payment-answers'
import type * as Answer from '../../indexer/answers'
import type { List } from '../../indexer/answers'
import type { BalancesAnswer, BatchAnswer } from '../../indexer/batch-answers'
import type * as Ask from '../../indexer/parameters'
import type { Paging, Place } from '../../indexer/parameters'
import type * as Report from '../../indexer/report-answers'
import type { FilteredList } from '../../indexer/report-answers'
import type { NameAnswer, SearchAnswer, SearchOptions } from '../../indexer/search-answers'
import type { Certificate } from '../../node/consensus/certificates/certificate'
import type { AccountProof } from '../../node/consensus/certificates/proof-format'
import type { Receipt } from '../../node/consensus/receipt/format'
import { accountUrlId, isHash, parseAccount, parseHash, urlId } from '../../node/protocol/ids'
import type { Block, Hash, Transaction } from '../../node/protocol/types'
import * as check from './checks'
import { everyRow, type PageReader } from './paging'
import { Transport, withQuery } from './transport'
import type { BlockWithTransactions, ChainEvent, ClientOptions, Download, EventOptions } from './types'

export { ApiError, type ClientOptions } from './types'

/** A list without a filter that needs a search, so that its `total` and `offset` are always known. */
type CountedList<Item> = FilteredList<Item> & List<Item>
type CountedHistory = Pick<Ask.HistoryFilter, 'direction' | 'empty' | 'fromDepth' | 'toDepth'>
/** Only the fields of `Part`, also for a value that is not written out in the call. */
type Only<Part, Whole> = Part & { [Name in Exclude<keyof Whole, keyof Part>]?: undefined }

type JointFilter = Omit<Ask.AccountsFilter, 'address'>

const several = (addresses: readonly string[]): object => ({
  address: addresses.map((each) => accountUrlId(parseAccount(each))),
})

function hashSegment(id: string | number): string {
  const hash = parseHash(String(id))
  return hash ? urlId(hash) : encodeURIComponent(id)
}

const block = (hashOrDepth: string | number): string => `/blocks/${hashSegment(hashOrDepth)}`
const transaction = (hash: string): string => `/transactions/${hashSegment(hash)}`
const account = (address: string): string => `/addresses/${accountUrlId(parseAccount(address))}`

/**
 * The REST API, typed, with a method for each route. Ids may be in any spelling. It works in a browser too, where the
 * code for streams is loaded only by a page that reads one.
 */
export class Client {
  readonly root: string
  private readonly transport: Transport

  /** `url` is the explorer's, such as `http://127.0.0.1:3000`, or any page's. A user and password in it are sent. */
  constructor(url: string, options: ClientOptions = {}) {
    this.transport = new Transport(url, options)
    this.root = this.transport.root
  }

  /** Refuses an explorer that is too old for this client. Payments, lookups and filtered streams all start here. */
  status(): Promise<Answer.StatusAnswer> {
    return this.transport.status()
  }
  blocks(paging?: Only<Paging, Ask.BlockFilter>): Promise<CountedList<Answer.BlockAnswer>>
  blocks(query: Paging & Ask.BlockFilter): Promise<FilteredList<Answer.BlockAnswer>>
  blocks(query?: object): Promise<FilteredList<Answer.BlockAnswer>> {
    return this.get('/blocks', query, check.listOf())
  }
  blocksCsv(filter?: Ask.BlockFilter & Ask.CsvOptions): Download {
    return this.download('/blocks.csv', filter)
  }
  block(hashOrDepth: string | number): Promise<Answer.BlockAnswer> {
    return this.get(block(hashOrDepth), {}, check.isBlock(hashOrDepth))
  }
  blockTransactions(
    hashOrDepth: string | number,
    paging?: Paging & Pick<Ask.TransactionFilter, 'emptyRewards'>,
  ): Promise<List<Answer.TransactionAnswer>> {
    return this.get(`${block(hashOrDepth)}/transactions`, paging, check.listOf(check.isInBlock(hashOrDepth)))
  }
  rawBlock(hashOrDepth: string | number): Promise<Block> {
    return this.get(`${block(hashOrDepth)}/raw`, {}, check.isRawBlock(hashOrDepth))
  }
  transactions(paging?: Only<Paging, Ask.TransactionFilter>): Promise<CountedList<Answer.TransactionAnswer>>
  transactions(query: Paging & Ask.TransactionFilter): Promise<FilteredList<Answer.TransactionAnswer>>
  transactions(query?: object): Promise<FilteredList<Answer.TransactionAnswer>> {
    return this.get('/transactions', query, check.listOf())
  }
  transactionsCsv(filter?: Ask.TransactionFilter & Ask.CsvOptions): Download {
    return this.download('/transactions.csv', filter)
  }
  pending(query?: Paging & { address?: string }): Promise<List<Answer.TransactionAnswer>> {
    return this.get('/pending', query, check.listOf(query?.address ? check.involves(query.address) : undefined))
  }
  transaction(hash: string, place?: Place): Promise<Answer.TransactionDetailAnswer> {
    return this.get(transaction(hash), place, check.hasHash(hash))
  }
  rawTransaction(hash: string): Promise<Transaction> {
    return this.get(`${transaction(hash)}/raw`)
  }
  occurrences(hash: string, paging?: Paging): Promise<List<Answer.TransactionAnswer>> {
    return this.get(`${transaction(hash)}/occurrences`, paging, check.listOf(check.hasHash(hash)))
  }
  proof(hash: string, place?: Place): Promise<Answer.ProofAnswer> {
    return this.get(`${transaction(hash)}/proof`, place)
  }
  receipt(hash: string, place?: Place): Promise<Receipt> {
    return this.get(`${transaction(hash)}/receipt`, place, check.isReceiptOf(hash))
  }
  addresses(paging?: Paging): Promise<Report.RichListAnswer> {
    return this.get('/addresses', paging, check.listOf())
  }
  holders(query?: Paging & Ask.Moment): Promise<Report.HoldersAnswer> {
    return this.get('/holders', query, check.isListAt(query?.depth))
  }
  holdersCsv(moment?: Ask.Moment & Ask.CsvOptions): Download {
    return this.download('/addresses.csv', moment)
  }
  /** A number is a depth. */
  address(address: string, when?: number | Ask.Moment): Promise<Answer.AddressAnswer> {
    return this.get(account(address), typeof when === 'object' ? when : { depth: when }, check.hasAddress(address))
  }
  balances(addresses: readonly string[], moment?: Ask.Moment): Promise<BalancesAnswer> {
    const fits = check.hasBalances(addresses, moment?.depth)
    return this.transport.post('/balances', { addresses, ...moment }, 'read', fits)
  }
  addressTransactions(
    address: string,
    query?: Only<Paging & CountedHistory, Ask.HistoryFilter>,
  ): Promise<CountedList<Answer.AddressTransactionAnswer>>
  addressTransactions(
    address: string,
    query?: Paging & Ask.HistoryFilter,
  ): Promise<FilteredList<Answer.AddressTransactionAnswer>>
  addressTransactions(address: string, query?: object): Promise<FilteredList<Answer.AddressTransactionAnswer>> {
    return this.get(`${account(address)}/transactions`, query, check.listOf(check.involves(address)))
  }
  addressCsv(address: string, filter?: Ask.HistoryFilter & Ask.CsvOptions): Download {
    return this.download(`${account(address)}/transactions.csv`, filter)
  }
  /** Atom, as XML. */
  addressFeed(address: string): Download {
    return this.download(`${account(address)}/feed.atom`, {}, 'application/atom+xml')
  }

  accounts(addresses: readonly string[]): Promise<AccountsAnswer> {
    return this.get('/accounts', several(addresses), check.listOf())
  }

  accountsTransactions(
    addresses: readonly string[],
    query?: Paging & JointFilter,
  ): Promise<FilteredList<AccountsTransactionAnswer>> {
    return this.get('/accounts/transactions', { ...query, ...several(addresses) }, check.listOf())
  }

  accountsCsv(addresses: readonly string[], filter?: JointFilter & Ask.CsvOptions): Download {
    return this.download('/accounts/transactions.csv', { ...filter, ...several(addresses) })
  }

  payments(request: PaymentRequest): Promise<PaymentsAnswer> {
    return this.get('/payments', request, check.listOf(check.pays(request)))
  }

  balanceHistory(address: string, range?: Ask.Range): Promise<Answer.BalancePointAnswer[]> {
    return this.get(`${account(address)}/balances`, range, Array.isArray)
  }
  statement(address: string, range?: Ask.Range): Promise<Report.StatementAnswer> {
    return this.get(`${account(address)}/statement`, range, check.hasAddress(address))
  }
  statementCsv(address: string, range?: Ask.Range & Pick<Ask.HistoryFilter, 'empty'> & Ask.CsvOptions): Download {
    return this.download(`${account(address)}/statement.csv`, range)
  }
  /** Nothing in it is proved until `checkProof` has passed it. */
  addressProof(address: string, query?: Ask.Range & Ask.Moment): Promise<AccountProof> {
    return this.get(`${account(address)}/proof`, query, check.hasAddress(address))
  }

  certificates(): Promise<{ items: Certificate[]; needsTrust: boolean }> {
    return this.get('/certificates', {}, check.listOf())
  }

  counterparties(address: string, query?: Paging & Ask.CounterpartyFilter): Promise<Report.CounterpartiesAnswer> {
    return this.get(`${account(address)}/counterparties`, query, check.listOf())
  }
  search(text: string, options?: SearchOptions): Promise<SearchAnswer> {
    return this.get('/search', { q: text, ...options }, check.listOf())
  }
  names(paging?: Paging): Promise<List<NameAnswer>> {
    return this.get('/names', paging, check.listOf())
  }
  producers(paging?: Paging): Promise<List<Answer.ProducerAnswer>> {
    return this.get('/producers', paging, check.listOf())
  }
  authorities(query?: Paging & { depth?: number }): Promise<List<Answer.AuthorityAnswer>> {
    return this.get('/authorities', query, check.listOf())
  }
  evidence(paging?: Paging): Promise<List<Answer.EvidenceAnswer>> {
    return this.get('/evidence', paging, check.listOf())
  }
  peers(paging?: Paging): Promise<List<Answer.PeerAnswer>> {
    return this.get('/peers', paging, check.listOf())
  }
  forks(paging?: Paging): Promise<List<Answer.ForkAnswer>> {
    return this.get('/forks', paging, check.listOf())
  }
  stats(blocks?: number): Promise<Answer.StatsAnswer> {
    return this.get('/stats', { blocks })
  }
  days(query?: Paging & Ask.DayFilter): Promise<List<Report.DayAnswer>> {
    return this.get('/stats/days', query, check.listOf())
  }
  supply(): Promise<Report.SupplyAnswer> {
    return this.get('/stats/supply')
  }
  submit(transfer: Transaction): Promise<Answer.SubmitAnswer> {
    return this.transport.post('/transactions', transfer, 'write', check.acknowledges(transfer))
  }
  submitBatch(transfers: readonly Transaction[]): Promise<BatchAnswer> {
    return this.transport.post('/transactions/batch', transfers, 'write', check.acknowledgesAll(transfers))
  }
  faucet(address: string): Promise<{ hash: Hash }> {
    return this.transport.post('/faucet', { address }, 'write', ({ hash }) => isHash(hash))
  }
  openapi(): Promise<Record<string, unknown>> {
    return this.get('/openapi.json')
  }

  /** The event stream. It reconnects by itself, and misses or repeats no `block` or `reorg` when it does. */
  events(
    options: EventOptions & ({ addresses: readonly string[] } | { transactions: 'all' }),
  ): AsyncGenerator<ChainEvent<BlockWithTransactions>>
  events(options?: EventOptions): AsyncGenerator<ChainEvent>
  async *events(options: EventOptions = {}): AsyncGenerator<ChainEvent> {
    const { followEvents } = await import('./events')
    yield* followEvents(this.transport, options)
  }

  /** Every row of a list: `for await (const block of client.all((paging) => client.blocks(paging)))`. */
  all<Item>(list: PageReader<Item>): AsyncGenerator<Item> {
    return everyRow(list)
  }

  private get<Result>(path: string, query?: object, fits?: check.Fits<NoInfer<Result>>): Promise<Result> {
    return this.transport.get(withQuery(path, query), fits)
  }

  private download(path: string, query?: object, type: string = 'text/csv'): Download {
    const { transport } = this
    async function* bytes(): AsyncGenerator<Uint8Array> {
      const { streamBody } = await import('./stream')
      yield* streamBody(transport, { target: withQuery(path, query), type, silenceMs: transport.timeoutMs })
    }
    async function text(): Promise<string> {
      const decoder = new TextDecoder()
      let whole = ''
      for await (const part of bytes()) whole += decoder.decode(part, { stream: true })
      return whole
    }
    return { [Symbol.asyncIterator]: bytes, text }
  }
}
