import type * as Answer from '../indexer/answers'
import type { List } from '../indexer/answers'
import type { HistoryFilter, Paging, Place } from '../indexer/questions'
import type { Receipt } from '../node/consensus/receipt/format'
import type { NameAnswer, SearchAnswer, SearchOptions } from '../indexer/search-answers'
import { toBase64, utf8 } from '../node/protocol/bytes'
import { parseExplorerUrl } from '../node/protocol/explorer-url'
import { accountUrlId, parseAccount, parseHash, percentDecode, urlId } from '../node/protocol/ids'
import { UserError } from '../node/protocol/refusal'
import { escapeInvisible, messageOf } from '../node/protocol/text'
import type { Block, Hash, Transaction } from '../node/protocol/types'

const DEFAULT_TIMEOUT_MS = 30_000
/** A kept connection can turn out closed when it is used again, and so can the next one. */
const READ_ATTEMPTS = 3

/** The server's problem+json, or `unreachable` with status 0 if there was no answer. */
export class ApiError extends UserError {
  override name = 'ApiError'

  constructor(
    readonly status: number,
    readonly code: string,
    readonly detail: string,
    /** For `bad-nonce`: the other transfer that holds the nonce. */
    readonly conflictsWith?: Hash,
  ) {
    super(escapeInvisible(`${code}: ${detail}`))
  }
}

export interface ClientOptions {
  timeoutMs?: number
  headers?: Record<string, string>
}

function parseBody(text: string): { code?: unknown; detail?: unknown; conflictsWith?: Hash } | null {
  try {
    return JSON.parse(text)
  } catch {
    return null
  }
}

function hashSegment(id: string | number): string {
  const hash = parseHash(String(id))
  return hash ? urlId(hash) : encodeURIComponent(id)
}

const block = (hashOrDepth: string | number): string => `/blocks/${hashSegment(hashOrDepth)}`
const transaction = (hash: string): string => `/transactions/${hashSegment(hash)}`
const account = (address: string): string => `/addresses/${accountUrlId(parseAccount(address))}`

/** The REST API, typed. Ids may be in any spelling. It works in a browser too. */
export class Client {
  readonly root: string
  private readonly headers: Headers

  /** `url` is the explorer's, such as `http://127.0.0.1:3000`, or any page's. A user and password in it are sent. */
  constructor(
    url: string,
    private readonly options: ClientOptions = {},
  ) {
    const { base, login } = parseExplorerUrl(url)
    this.root = `${base}/api/v1`
    this.headers = new Headers(options.headers)
    if (login !== null && !this.headers.has('authorization'))
      this.headers.set('authorization', `Basic ${toBase64(utf8(percentDecode(login) ?? login))}`)
  }

  status(): Promise<Answer.StatusAnswer> {
    return this.get('/status')
  }
  blocks(paging?: Paging): Promise<List<Answer.BlockAnswer>> {
    return this.get('/blocks', paging)
  }
  block(hashOrDepth: string | number): Promise<Answer.BlockAnswer> {
    return this.get(block(hashOrDepth))
  }
  blockTransactions(hashOrDepth: string | number, paging?: Paging): Promise<List<Answer.TransactionAnswer>> {
    return this.get(`${block(hashOrDepth)}/transactions`, paging)
  }
  rawBlock(hashOrDepth: string | number): Promise<Block> {
    return this.get(`${block(hashOrDepth)}/raw`)
  }
  transactions(paging?: Paging): Promise<List<Answer.TransactionAnswer>> {
    return this.get('/transactions', paging)
  }
  pending(query?: Paging & { address?: string }): Promise<List<Answer.TransactionAnswer>> {
    return this.get('/pending', query)
  }
  transaction(hash: string, place?: Place): Promise<Answer.TransactionDetailAnswer> {
    return this.get(transaction(hash), place)
  }
  rawTransaction(hash: string): Promise<Transaction> {
    return this.get(`${transaction(hash)}/raw`)
  }
  occurrences(hash: string, paging?: Paging): Promise<List<Answer.TransactionAnswer>> {
    return this.get(`${transaction(hash)}/occurrences`, paging)
  }
  proof(hash: string, place?: Place): Promise<Answer.ProofAnswer> {
    return this.get(`${transaction(hash)}/proof`, place)
  }
  receipt(hash: string, place?: Place): Promise<Receipt> {
    return this.get(`${transaction(hash)}/receipt`, place)
  }
  addresses(paging?: Paging): Promise<List<Answer.AddressAnswer>> {
    return this.get('/addresses', paging)
  }
  address(address: string, depth?: number): Promise<Answer.AddressAnswer> {
    return this.get(account(address), { depth })
  }
  addressTransactions(address: string, query?: Paging & HistoryFilter): Promise<List<Answer.AddressTransactionAnswer>> {
    return this.get(`${account(address)}/transactions`, query)
  }
  balanceHistory(address: string): Promise<Answer.BalancePointAnswer[]> {
    return this.get(`${account(address)}/balances`)
  }
  search(text: string, options?: SearchOptions): Promise<SearchAnswer> {
    return this.get('/search', { q: text, ...options })
  }
  names(paging?: Paging): Promise<List<NameAnswer>> {
    return this.get('/names', paging)
  }
  producers(paging?: Paging): Promise<List<Answer.ProducerAnswer>> {
    return this.get('/producers', paging)
  }
  authorities(query?: Paging & { depth?: number }): Promise<List<Answer.AuthorityAnswer>> {
    return this.get('/authorities', query)
  }
  evidence(paging?: Paging): Promise<List<Answer.EvidenceAnswer>> {
    return this.get('/evidence', paging)
  }
  peers(paging?: Paging): Promise<List<Answer.PeerAnswer>> {
    return this.get('/peers', paging)
  }
  forks(paging?: Paging): Promise<List<Answer.ForkAnswer>> {
    return this.get('/forks', paging)
  }
  stats(blocks?: number): Promise<Answer.StatsAnswer> {
    return this.get('/stats', { blocks })
  }
  submit(transfer: Transaction): Promise<Answer.SubmitAnswer> {
    return this.post('/transactions', transfer)
  }
  faucet(address: string): Promise<{ hash: Hash }> {
    return this.post('/faucet', { address })
  }

  /** Every row of a list: `for await (const block of client.all((paging) => client.blocks(paging)))`. */
  async *all<Item>(list: (paging: Paging) => Promise<List<Item>>): AsyncGenerator<Item> {
    let cursor: string | undefined
    do {
      const page = await list({ cursor, limit: 100 })
      yield* page.items
      cursor = page.next ?? undefined
    } while (cursor !== undefined)
  }

  private get<Result>(path: string, query: object = {}): Promise<Result> {
    const given = Object.entries(query).filter(([, value]) => value !== undefined)
    const target = given.length > 0 ? `${path}?${new URLSearchParams(given)}` : path
    return this.request(target, { headers: this.headers }, READ_ATTEMPTS)
  }

  /** Never repeated here: a post without an answer may have arrived. `pay` knows when another is safe. */
  private post<Result>(path: string, body: object): Promise<Result> {
    const headers = new Headers(this.headers)
    headers.set('content-type', 'application/json')
    return this.request(path, { method: 'POST', body: JSON.stringify(body), headers }, 1)
  }

  private async request<Result>(path: string, init: RequestInit, attempts: number): Promise<Result> {
    const { status, text } = await this.exchange(path, init, attempts)
    const body = parseBody(text)
    if (status < 300 && body) return body as Result
    if (typeof body?.code === 'string') throw new ApiError(status, body.code, String(body.detail), body.conflictsWith)
    throw new ApiError(status, 'unexpected', `${this.root} gave status ${status}, and no answer of an NCoin explorer`)
  }

  /** All attempts share one timeout. An answer that is cut off is no answer. */
  private async exchange(path: string, init: RequestInit, attempts: number): Promise<{ status: number; text: string }> {
    const signal = AbortSignal.timeout(this.options.timeoutMs ?? DEFAULT_TIMEOUT_MS)
    for (let attempt = 1; ; attempt++) {
      try {
        const response = await fetch(this.root + path, { ...init, signal })
        return { status: response.status, text: await response.text() }
      } catch (error) {
        if (attempt < attempts && !signal.aborted) continue
        const cause = messageOf((error as Error).cause ?? error) || 'no connection'
        throw new ApiError(0, 'unreachable', `no answer from ${this.root} (${cause})`)
      }
    }
  }
}
