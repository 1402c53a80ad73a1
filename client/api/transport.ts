// The HTTP beneath Client: what is repeated, what times out, and which failure becomes which ApiError.
import type { StatusAnswer } from '../../indexer/answers'
import { toBase64, utf8 } from '../../node/protocol/bytes'
import { percentDecode } from '../../node/protocol/ids'
import { messageOf } from '../../node/support/text'
import { isObject, type Fits } from './checks'
import { parseExplorerUrl } from './explorer-url'
import { becameGet, fetchTarget, redirected } from './redirects'
import { ApiError, type ClientOptions } from './types'

/** The first version whose API has every route and field that the client relies on. */
const OLDEST_EXPLORER = '0.3.1'
const DEFAULT_TIMEOUT_MS = 30_000
/** A kept connection can turn out closed when it is used again, and so can the next one. */
const READ_ATTEMPTS = 3

/** A request, and how often to try it while there is no answer. */
type Attempted = RequestInit & { attempts: number }

/** A list repeats its parameter, and a value that is undefined is left out. */
export function withQuery(path: string, query: object = {}): string {
  const pairs = Object.entries(query).flatMap(([name, given]) =>
    [given].flat().flatMap((value) => (value === undefined ? [] : [[name, String(value)]])),
  )
  return pairs.length > 0 ? `${path}?${new URLSearchParams(pairs)}` : path
}

function parseBody(text: string): { code?: unknown; detail?: unknown; conflictsWith?: string } | null {
  try {
    return JSON.parse(text)
  } catch {
    return null
  }
}

function passes<Result>(answer: Result, fits: Fits<Result> = isObject): boolean {
  try {
    return fits(answer)
  } catch {
    return false
  }
}

export class Transport {
  readonly root: string
  readonly headers: Headers
  readonly timeoutMs: number

  constructor(url: string, options: ClientOptions) {
    const { base, login } = parseExplorerUrl(url)
    this.root = `${base}/api/v1`
    this.timeoutMs = options.timeoutMs ?? DEFAULT_TIMEOUT_MS
    this.headers = new Headers(options.headers)
    if (login !== null && !this.headers.has('authorization'))
      this.headers.set('authorization', `Basic ${toBase64(utf8(percentDecode(login) ?? login))}`)
  }

  get<Result>(target: string, fits?: Fits<Result>): Promise<Result> {
    return this.request(target, { headers: this.headers, attempts: READ_ATTEMPTS }, fits)
  }

  async status(): Promise<StatusAnswer> {
    const status = await this.get<StatusAnswer>('/status')
    if (String(status.version).localeCompare(OLDEST_EXPLORER, 'en', { numeric: true }) >= 0) return status
    const detail = `${this.root} runs ncoin ${status.version}, and this client needs ${OLDEST_EXPLORER}. Upgrade the explorer`
    throw new ApiError(400, 'too-old', detail)
  }

  /** A write is never repeated here: a post without an answer may have arrived. `pay` knows when another is safe. */
  post<Result>(path: string, body: object, kind: 'write' | 'read', fits: Fits<Result>): Promise<Result> {
    const headers = new Headers(this.headers)
    headers.set('content-type', 'application/json')
    const attempts = kind === 'read' ? READ_ATTEMPTS : 1
    return this.request(path, { method: 'POST', body: JSON.stringify(body), headers, attempts }, fits)
  }

  /** For an answer that is not the one that was asked for. */
  failure({ status, headers, url }: Response, text: string): ApiError {
    const body = parseBody(text)
    const hasMoved = url !== '' && !url.startsWith(this.root)
    const source = hasMoved ? `${this.root} redirected to ${url}, which` : this.root
    const error =
      typeof body?.code === 'string'
        ? new ApiError(status, body.code, String(body.detail), body.conflictsWith)
        : new ApiError(status, 'unexpected', `${source} gave status ${status}, and no answer of an NCoin explorer`)
    error.retryAfterMs = Number(headers.get('retry-after')) * 1000 || undefined
    return error
  }

  unreachable(error: unknown): ApiError {
    const cause = messageOf((error as Error).cause ?? error) || 'no connection'
    return new ApiError(0, 'unreachable', `no answer from ${this.root} (${cause})`)
  }

  private async request<Result>(target: string, init: Attempted, fits?: Fits<Result>): Promise<Result> {
    const [response, text] = await this.exchange(target, init)
    const body = response.ok ? parseBody(text) : null
    if (isObject(body) && passes(body as Result, fits)) return body as Result
    const error = isObject(body) ? this.wrongAnswer(target, response.status, body) : this.failure(response, text)
    throw init.method === 'POST' && becameGet(response, error)
      ? redirected(this.root, response.url, response.status)
      : error
  }

  private wrongAnswer(target: string, status: number, answer: unknown): ApiError {
    const detail = `what ${this.root} gave is not the answer to this request for ${target}`
    return Object.assign(new ApiError(status, 'unexpected', detail), { answer })
  }

  /** All attempts share one timeout. An answer that is cut off is no answer. */
  private async exchange(target: string, { attempts, ...init }: Attempted): Promise<[Response, string]> {
    const signal = AbortSignal.timeout(this.timeoutMs)
    for (let attempt = 1; ; attempt++) {
      try {
        const response = await fetchTarget(this.root, target, { ...init, signal })
        return [response, await response.text()]
      } catch (error) {
        if (error instanceof ApiError) throw error
        if (attempt === attempts || signal.aborted) throw this.unreachable(error)
      }
    }
  }
}
