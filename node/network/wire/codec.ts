import { measureJson } from '../../support/json-structure'
import { LIMITS } from '../../protocol/limits'
import { fault, Refusal } from '../../protocol/refusal'
import { formatCount } from '../../support/text'
import { isObject } from '../../consensus/shape'
import { SHORT_LINE } from './line-memory-budget'
import { EXTENSIONS, MESSAGES, PLAIN_MESSAGES, type Data, type Extensions, type Message } from './messages'

const BLOCK_START = '{"type":"block","data":'

const malformed = (detail: string): Refusal => new Refusal(fault('malformed', detail))

export function encodeLine<Type extends keyof Data>(type: Type, data: Data[Type]): string {
  return type === 'block' ? `${BLOCK_START}${data as string}}\n` : `${JSON.stringify({ type, data })}\n`
}

function checkStructure(line: string): void {
  const { nesting, values } = measureJson(line)
  if (nesting > LIMITS.wireNesting) throw malformed(`a line nests more than ${LIMITS.wireNesting} levels deep`)
  if (values > LIMITS.wireValues) {
    throw new Refusal(fault('too-large', `a line holds more than ${formatCount(LIMITS.wireValues)} values`))
  }
}

function parse(line: string): unknown {
  checkStructure(line)
  try {
    return JSON.parse(line)
  } catch {
    throw malformed('a line is not JSON')
  }
}

/** Null for an unknown type, as the extensions are from a peer that announced none. Throws a Refusal for a bad line. */
export function decodeLine(line: string, extended: boolean): Message | null {
  // Our own nodes write a block in exactly this way, so it can go to a worker without being parsed here.
  if (extended && line.startsWith(BLOCK_START) && line.endsWith('}')) {
    if (line.length > SHORT_LINE) checkStructure(line)
    return { type: 'block', data: line.slice(BLOCK_START.length, -1) }
  }
  const message = parse(line)
  if (!isObject(message) || typeof message.type !== 'string') throw malformed('a line must be an object with a type')
  const { type, data } = message
  if (!Object.hasOwn(extended ? MESSAGES : PLAIN_MESSAGES, type)) return null
  const { test, wants } = MESSAGES[type as keyof Data]
  if (!test(data)) throw malformed(`"${type}" breaks its schema: it must be ${wants}`)
  if (type === 'ping') return { type, data: '' }
  return { type, data: type === 'block' ? JSON.stringify(data) : data } as Message
}

/** Whether the message could take many times the memory of its line. A block stays text. */
export function isCostlyToParse(line: string): boolean {
  return line.length > SHORT_LINE && !line.startsWith(BLOCK_START)
}

/** A version goes to the log and the pages, so it must be short, and hold only printable ASCII. */
function isShowable(version: unknown): boolean {
  return typeof version === 'string' && version.length <= LIMITS.peerVersionCharacters && /^[!-~][ -~]*$/.test(version)
}

/** What we cannot read in a `hello` is an unknown field, and those are ignored. */
export function extensionsOf(hello: Data['hello']): Extensions | null {
  if (!EXTENSIONS.test(hello.extensions)) return null
  const extensions = hello.extensions as Extensions
  if (!isShowable(extensions.version)) delete extensions.version
  return extensions
}
