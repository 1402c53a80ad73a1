// Reads and checks what a request brings.
import type { Readable } from 'node:stream'
import { z } from 'zod'
import { Problem } from '../../../indexer/problem'
import { LIMITS } from '../../../node/protocol/limits'
import { Refusal, fault } from '../../../node/protocol/refusal'
import { decodeExactText } from '../../../node/support/decode-text'
import { formatCount, quote } from '../../../node/support/text'
import type { RouteContext } from '../visit'

export function checked<Schema extends z.ZodType>(schema: Schema, value: unknown): z.output<Schema> {
  const result = schema.safeParse(value)
  if (result.success) return result.data
  const { path, message } = result.error.issues[0]!
  throw new Problem('malformed', path.length > 0 ? `"${path.join('.')}" ${message}.` : `${message}.`)
}

/** A body with these fields and no other. The first is the one that it cannot do without. */
export function bodyWith<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  const names = Object.keys(shape).map((name) => `"${name}"`)
  return z.strictObject(shape, {
    error: (issue) =>
      issue.code === 'unrecognized_keys'
        ? `The body may have ${new Intl.ListFormat('en-GB').format(names)}, but not ${quote(issue.keys[0]!)}`
        : `The body must be an object with ${names[0]}`,
  })
}

/** The connection stays open if the reading stops early, so that the refusal can be sent. */
async function* chunksOf(body: Readable): AsyncGenerator<Buffer> {
  try {
    yield* body.iterator({ destroyOnReturn: false })
  } catch {
    throw new Refusal(fault('malformed', 'the body was cut off'))
  }
}

/** `onChunk` hears the size of each part as it arrives, and may throw to stop the reading. */
export async function bodyText(c: RouteContext, maxBytes: number, onChunk?: (bytes: number) => void): Promise<string> {
  const checkSize = (bytes: number): void => {
    if (bytes > maxBytes)
      throw new Refusal(fault('too-large', `a request's body is at most ${formatCount(maxBytes)} bytes`))
  }
  checkSize(Number(c.req.header('content-length')))
  const chunks: Buffer[] = []
  let size = 0
  // Hono's `bodyLimit` would make a web stream of the body, which costs a third of a POST.
  for await (const chunk of chunksOf(c.env.connection.body)) {
    checkSize((size += chunk.length))
    onChunk?.(chunk.length)
    chunks.push(chunk)
  }
  const text = decodeExactText(Buffer.concat(chunks))
  if (text === null) throw new Refusal(fault('malformed', 'the body is not UTF-8 text'))
  return text
}

export function parseBody(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    throw new Refusal(fault('malformed', 'the body is not JSON'))
  }
}

/** A request's body as JSON text and as its value, whatever content type it claims. */
export async function jsonBody(c: RouteContext): Promise<{ json: string; value: unknown }> {
  const json = await bodyText(c, LIMITS.httpBodyBytes)
  return { json, value: parseBody(json) }
}
