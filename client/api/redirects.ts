// A redirect is followed only if the request stays the same: its method, its route and its query.
import { percentDecode } from '../../node/protocol/ids'
import { messageOf } from '../../node/support/text'
import { ApiError } from './types'

const MOST_REDIRECTS = 20
const REDIRECTS = [301, 302, 303, 307, 308]
const KEEP_THE_METHOD = [307, 308]
/** A browser hides a redirect's status and target from scripts. So it follows by itself, and we judge where it ended. */
const IS_BROWSER = 'document' in globalThis || 'WorkerGlobalScope' in globalThis

export function redirected(root: string, url: string, status: number): ApiError {
  const detail = `the request to ${root} was redirected to ${url}, in a way that changes it. Use the explorer's new URL`
  return new ApiError(status, 'redirected', detail)
}

/** `target` is the route and its query. The origin and the path above them may move. */
function keepsTarget(url: URL, target: string): boolean {
  const asked = new URL(target, url)
  const path = ({ pathname }: URL): string => percentDecode(pathname) ?? pathname
  return path(url).endsWith(path(asked)) && String(url.searchParams) === String(asked.searchParams)
}

async function followByHand(root: string, target: string, init: RequestInit): Promise<Response> {
  const headers = new Headers(init.headers)
  let url = new URL(root + target)
  for (let hops = 0; hops <= MOST_REDIRECTS; hops++) {
    const response = await fetch(url.href, { ...init, headers, redirect: 'manual' }).catch((error: Error) => {
      throw hops === 0 ? error : new Error(`it redirected to ${url.href}: ${messageOf(error.cause ?? error)}`)
    })
    const { status } = response
    const location = response.headers.get('location')
    if (!REDIRECTS.includes(status) || location === null) return response
    await response.body?.cancel()
    const next = new URL(location, url)
    next.username = next.password = ''
    const keepsMethod = init.method !== 'POST' || KEEP_THE_METHOD.includes(status)
    if (!keepsMethod || !/^https?:$/.test(next.protocol) || !keepsTarget(next, target))
      throw redirected(root, next.href, status)
    if (next.origin !== url.origin) for (const name of ['authorization', 'cookie']) headers.delete(name)
    url = next
  }
  throw new Error(`too many redirects, the last to ${url.href}`)
}

export async function fetchTarget(root: string, target: string, init: RequestInit): Promise<Response> {
  if (!IS_BROWSER) return followByHand(root, target, init)
  const response = await fetch(root + target, init)
  if (!response.redirected || keepsTarget(new URL(response.url), target)) return response
  await response.body?.cancel()
  throw redirected(root, response.url, response.status)
}

/** Whether a failed POST looks as if a browser's redirect had turned it into a GET. */
export function becameGet(response: Response, { code }: ApiError): boolean {
  return response.redirected && (response.ok || code === 'method-not-allowed' || code === 'malformed')
}
