// What the comparisons share: their own spelling of ids, and equality as far as the model says.
import assert from 'node:assert/strict'

export const link = (id: string) => Buffer.from(id, 'base64').toString('base64url')

export function accountLink(account: string) {
  if (/^A[\w+/]{43}$/.test(account)) return link(account)
  const bytesOf = (char: string, unit = char.charCodeAt(0)) =>
    char.isWellFormed() ? Buffer.from(char) : Buffer.of(0xed, 0x80 | ((unit >> 6) & 63), 0x80 | (unit & 63))
  return `~${Buffer.concat([...account].map((char) => bytesOf(char))).toString('base64url')}`
}

/** `actual` without the fields that `expected` says nothing of. */
function trimmed(actual: any, expected: any): any {
  if (Array.isArray(actual)) return actual.map((item, at) => trimmed(item, expected?.[at]))
  if (!actual || !expected || typeof expected !== 'object') return actual
  return Object.fromEntries(Object.keys(expected).map((key) => [key, trimmed(actual[key], expected[key])]))
}

export function same(what: string, actual: unknown, expected: unknown) {
  try {
    assert.deepEqual(trimmed(actual, expected), expected)
  } catch (error) {
    throw new Error(`${what} differs from the model. ${(error as Error).message}`)
  }
}
