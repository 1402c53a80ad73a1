// The one form in which an error leaves a thread or a process: for clients, for reader threads and for replicas.
import { z } from 'zod'
import { isHash } from '../node/protocol/ids'
import { Refusal, REFUSAL_CODES, type RefusalCode } from '../node/protocol/refusal'
import { ItemProblem } from './batch-answers'
import { isProblem, Problem, PROBLEM_STATUS, type ProblemCode } from './problem'

export const ProblemAnswer = z
  .object({
    title: z.string(),
    status: z.number().int(),
    code: z.string().meta({ description: 'Stable: a refusal code, `not-found`, `rate-limited` and so on' }),
    detail: z.string(),
    conflictsWith: ItemProblem.shape.conflictsWith,
  })
  .meta({ id: 'Problem' })

export type ProblemDocument = Omit<z.infer<typeof ProblemAnswer>, 'title'>

const REFUSAL_STATUS: Partial<Record<RefusalCode, number>> = {
  'too-large': 413,
  'pool-full': 429,
  'refused-sender': 403,
}

/** False for a failure that is ours. Its message belongs in the log, and is not for the client. */
export function isExpected(error: unknown): error is Problem | Refusal {
  return isProblem(error) || error instanceof Refusal
}

export function toProblemDocument(error: unknown): ProblemDocument {
  if (isProblem(error)) return { status: PROBLEM_STATUS[error.code], code: error.code, detail: error.message }
  if (!(error instanceof Refusal))
    return { status: 500, code: 'internal', detail: "Something failed on our side. The server's log has the cause." }
  const { code, detail, conflictsWith } = error
  return { status: REFUSAL_STATUS[code] ?? 400, code, detail, conflictsWith }
}

/** For one item of a batch. A failure that is ours is thrown on, and fails the whole request. */
export function toItemProblem(error: unknown): ItemProblem {
  if (!isExpected(error)) throw error
  const { code, detail, conflictsWith } = toProblemDocument(error)
  return { code, detail, conflictsWith }
}

/**
 * The error that gives the same document again, or null if this is no such document. `malformed` and `too-large` are
 * codes of both kinds, and come back as a Problem, which pages can show.
 */
export function fromProblemDocument(document: unknown): Problem | Refusal | null {
  const { code, detail, conflictsWith } = (document ?? {}) as Record<string, unknown>
  if (typeof code !== 'string' || typeof detail !== 'string') return null
  if (Object.hasOwn(PROBLEM_STATUS, code)) return new Problem(code as ProblemCode, detail)
  const refusal = REFUSAL_CODES.find((known) => known === code)
  return refusal ? new Refusal({ code: refusal, detail, ...(isHash(conflictsWith) && { conflictsWith }) }) : null
}
