import { parseAccept } from 'hono/utils/accept'
import type { Visit } from './visit'

/** A coding that is named has its own weight, and any other has that of `*`. A weight of 0 refuses it (RFC 9110). */
export function acceptsGzip(visit: Visit): boolean {
  const codings = parseAccept(visit.header('accept-encoding')?.toLowerCase() ?? '')
  const weightOf = (name: string): number | undefined => codings.find(({ type }) => type === name)?.q
  const weight = weightOf('gzip') ?? weightOf('x-gzip') ?? weightOf('*') ?? 0
  return weight > 0 && weight >= (weightOf('identity') ?? 0)
}
