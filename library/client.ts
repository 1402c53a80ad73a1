import type * as Answer from '../indexer/answers'
import type { List } from '../indexer/answers'
import type { HistoryFilter, Paging, Place } from '../indexer/questions'
import { accountUrlId, parseAccount, parseHash, urlId } from '../node/protocol/ids'
import { UserError } from '../node/protocol/refusal'
import { escapeInvisible, messageOf, quote } from '../node/protocol/text'
import type { Block, Hash, Transaction } from '../node/protocol/types'

const DEFAULT_TIMEOUT_MS = 30_000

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

  /** `url` is the explorer's, such as `http://127.0.0.1:3000`. */
  constructor(
    url: string,
    private readonly options: ClientOptions = {},
  ) {
    const whole = url.includes('://') ? url.trim() : `http://${url.trim()}`
    if (!/^https?:/i.test(whole) || !URL.canParse(whole))
      throw new UserError(`${quote(url)} is not an http or https URL`)
    const { origin, pathname } = new URL(whole)
    this.root = `${origin}${pathname.replace(/(\/api\/v1)?\/*$/, '')}/api/v1`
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
  search(text: string, paging?: Paging): Promise<Answer.SearchAnswer> {
    return this.get('/search', { q: text, ...paging })
  }
  producers(paging?: Paging): Promise<List<Answer.ProducerAnswer>> {
    return this.get('/producers', paging)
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
    return this.request(given.length > 0 ? `${path}?${new URLSearchParams(given)}` : path, {})
  }

  private post<Result>(path: string, body: object): Promise<Result> {
    return this.request(path, {
      method: 'POST',
      body: JSON.stringify(body),
      headers: { 'content-type': 'application/json' },
    })
  }

  private async request<Result>(path: string, init: RequestInit): Promise<Result> {
    const { timeoutMs = DEFAULT_TIMEOUT_MS, headers } = this.options
    const signal = AbortSignal.timeout(timeoutMs)
    const response = await fetch(this.root + path, { ...init, headers: { ...headers, ...init.headers }, signal }).catch(
      (error: Error) => {
        throw new ApiError(
          0,
          'unreachable',
          `no answer from ${this.root} (${messageOf(error.cause ?? error) || 'no connection'})`,
        )
      },
    )
    const body = (await response.json().catch(() => null)) as {
      code?: unknown
      detail?: unknown
      conflictsWith?: Hash
    } | null
    if (response.ok && body) return body as Result
    if (typeof body?.code === 'string')
      throw new ApiError(response.status, body.code, String(body.detail), body.conflictsWith)
    throw new ApiError(
      response.status,
      'unexpected',
      `${this.root} gave status ${response.status}, and no answer of an NCoin explorer`,
    )
  }
}
