import { fault, type Fault } from '../protocol/refusal'
import { quote } from '../support/text'

/** What a value from outside must be. `Value` is the type of one that passes. */
export interface Field<Value = unknown> {
  test(value: unknown): boolean
  /** Completes "… must be". */
  wants: string
  optional?: boolean
  /** Never set. It carries the type. */
  type?: Value
}

export type Shape = Record<string, Field>

export const WHOLE: Field<number> = {
  test: (value) => Number.isSafeInteger(value) && (value as number) >= 0,
  wants: 'a whole number from 0 to 2^53 - 1',
}
export const TEXT: Field<string> = { test: (value) => typeof value === 'string', wants: 'text' }
export const OBJECT: Field = { test: isObject, wants: 'an object' }
export const LIST: Field = { test: Array.isArray, wants: 'a list' }
export const BOOLEAN: Field = { test: (value) => typeof value === 'boolean', wants: 'true or false' }
export const ANYTHING: Field = { test: () => true, wants: 'anything' }

export function between(low: number, high: number, wants: string): Field {
  return { test: (value) => WHOLE.test(value) && (value as number) >= low && (value as number) <= high, wants }
}

export function orNull<Value>({ test, wants }: Field<Value>): Field<Value | null> {
  return { test: (value) => value === null || test(value), wants: `${wants}, or null` }
}

export function listOf<Value>({ test, wants }: Field<Value>, most: number = Infinity): Field<Value[]> {
  return {
    test: (value) => Array.isArray(value) && value.length <= most && value.every(test),
    wants: `a list${most < Infinity ? ` of up to ${most} items` : ''}, each ${wants}`,
  }
}

export function exactly(expected: unknown): Field {
  return { test: (value) => value === expected, wants: JSON.stringify(expected) }
}

export function optional(field: Field): Field {
  return { ...field, optional: true }
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value)
}

/** Checks an object's fields. A key outside the shape passes only if `other` accepts its value. */
export function checkShape(value: unknown, what: string, shape: Shape, other?: Field): Fault | null {
  if (!isObject(value)) return fault('malformed', `${what} must be an object`)
  for (const key in shape) {
    const field = shape[key]!
    if (value[key] === undefined) {
      if (!field.optional) return fault('malformed', `${what} lacks "${key}"`)
    } else if (!field.test(value[key])) {
      return fault('malformed', `"${key}" of ${what} must be ${field.wants}`)
    }
  }
  for (const key in value) {
    if (Object.hasOwn(shape, key) || other?.test(value[key])) continue
    return fault('malformed', `${what} has an unknown key ${quote(key)}`)
  }
  return null
}

/** The first fault in a list. `nameAt` names an item in the message, by default as a block's transaction. */
export function checkEach(
  items: unknown[],
  check: (value: unknown, what: string) => Fault | null,
  nameAt = (position: number): string => `transaction ${position}`,
): Fault | null {
  for (let position = 0; position < items.length; position++) {
    const found = check(items[position], nameAt(position))
    if (found) return found
  }
  return null
}

export function typeOf(transaction: unknown): unknown {
  return isObject(transaction) && isObject(transaction.data) ? transaction.data.type : undefined
}
