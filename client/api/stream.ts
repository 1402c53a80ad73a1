import type { StopSignal } from '../../node/support/pause'
import { fetchTarget } from './redirects'
import type { Transport } from './transport'
import { ApiError } from './types'

export interface StreamRequest {
  target: string
  /** The content type that the answer must have. */
  type: string
  /** The connection counts as dead if nothing comes for this long. Time that the reader takes does not count. */
  silenceMs: number
  headers?: Record<string, string>
  signal?: StopSignal
}

/** The body of an answer as it arrives. Every failure is an ApiError, and leaving the loop closes the connection. */
export async function* streamBody(transport: Transport, request: StreamRequest): AsyncGenerator<Uint8Array> {
  const { target, type, silenceMs, signal } = request
  const connection = new AbortController()
  const close = (): void => connection.abort()
  const unlessSilent = <Result>(waiting: Promise<Result>): Promise<Result> => {
    const timer = setTimeout(() => connection.abort(new Error(`nothing came for ${silenceMs} ms`)), silenceMs)
    return waiting.finally(() => clearTimeout(timer))
  }

  signal?.addEventListener('abort', close)
  try {
    const headers = { ...Object.fromEntries(transport.headers), ...request.headers }
    const response = await unlessSilent(fetchTarget(transport.root, target, { headers, signal: connection.signal }))
    if (!response.ok || !response.headers.get('content-type')?.startsWith(type))
      throw transport.failure(response, await unlessSilent(response.text()))
    // Not every browser can iterate a stream.
    const reader = response.body!.getReader()
    for (let step; !(step = await unlessSilent(reader.read())).done;) yield step.value
  } catch (error) {
    throw error instanceof ApiError ? error : transport.unreachable(error)
  } finally {
    signal?.removeEventListener('abort', close)
    close()
  }
}
