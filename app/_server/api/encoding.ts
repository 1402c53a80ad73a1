import { LRUCache } from 'lru-cache'

/** A coding that is named has its own weight, and any other has that of `*`. A weight of 0 refuses it (RFC 9110). */
function allowsGzip(header: string): boolean {
  const weights = new Map<string, number>()
  for (const part of header.toLowerCase().split(',')) {
    const [coding = '', ...parameters] = part.split(';').map((text) => text.trim())
    weights.set(coding, Number(parameters.find((text) => text.startsWith('q='))?.slice(2) ?? 1))
  }
  const weight = weights.get('gzip') ?? weights.get('x-gzip') ?? weights.get('*') ?? 0
  return weight > 0 && weight >= (weights.get('identity') ?? 0)
}

/** Nearly all clients send one of a few texts. */
const verdicts = new LRUCache<string, boolean>({ max: 32, memoMethod: allowsGzip })

/** Reads an `Accept-Encoding` header. */
export function acceptsGzip(header: string | undefined): boolean {
  return header !== undefined && verdicts.memo(header)
}
