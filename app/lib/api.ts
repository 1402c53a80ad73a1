import { sentence } from './format'

const TIMEOUT_MS = 20_000

/** Why the API gave no answer. The code is the API's own, or `unreachable`. */
export class ApiError extends Error {
  override name = 'ApiError'

  constructor(
    readonly code: string,
    detail: string,
  ) {
    super(sentence(detail))
  }
}

async function request<Answer>(path: string, init: RequestInit): Promise<Answer> {
  const response = await fetch(`/api/v1${path}`, { ...init, signal: AbortSignal.timeout(TIMEOUT_MS) }).catch(() => {
    throw new ApiError('unreachable', 'the explorer cannot be reached')
  })
  const body: unknown = await response.json().catch(() => null)
  if (response.ok && body !== null) return body as Answer
  const problem = body as { code?: string; detail?: string } | null
  throw new ApiError(problem?.code ?? 'unreachable', problem?.detail ?? `the answer was cut off or unreadable`)
}

export function getJson<Answer>(path: string): Promise<Answer> {
  return request(path, { cache: 'no-cache' })
}

export function postJson<Answer>(path: string, body: unknown): Promise<Answer> {
  return request(path, { method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify(body) })
}
