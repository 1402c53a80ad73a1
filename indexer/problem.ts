export const PROBLEM_STATUS = {
  malformed: 400,
  'read-only': 403,
  'foreign-origin': 403,
  'not-found': 404,
  'not-certified': 404,
  'method-not-allowed': 405,
  'cursor-expired': 410,
  'too-large': 413,
  misdirected: 421,
  'rate-limited': 429,
  hidden: 451,
  internal: 500,
  unavailable: 503,
} as const

export type ProblemCode = keyof typeof PROBLEM_STATUS

/** Why a request has no answer. Its message is fit to show to anyone. */
export class Problem extends Error {
  override name = 'Problem'

  constructor(
    readonly code: ProblemCode,
    detail: string,
    /** How long a client should wait, where that is known. */
    readonly retryAfterSeconds?: number,
  ) {
    super(detail)
  }
}

/** For `.catch`, where the index can answer without a node that is away. */
export function nullIfUnavailable(error: unknown): null {
  if (isProblem(error) && error.code === 'unavailable') return null
  throw error
}

/** Goes by name, because the pages are bundled apart and have their own copy of the class. */
export function isProblem(error: unknown): error is Problem {
  return error instanceof Error && error.name === 'Problem'
}

const LAST_ATTEMPT = 10

/** The database cancelled a read that would work if it began again. A standby does so to replay a change. */
export class CancelledRead extends Problem {
  constructor() {
    super('unavailable', 'The database kept cancelling this read. Try again shortly.')
  }
}

/** `read` must change nothing outside its result. */
export async function repeatIfCancelled<Result>(read: () => Promise<Result>): Promise<Result> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await read()
    } catch (error) {
      if (!(error instanceof CancelledRead) || attempt === LAST_ATTEMPT) throw error
    }
  }
}
