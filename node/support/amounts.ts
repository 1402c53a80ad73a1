// The one place that reads and writes amounts for people. Programs and the chain always count whole base units.
import { UserError } from '../protocol/refusal'
import { parseWholeNumber } from './numbers'
import { countOf, formatCount, quote } from './text'

export interface Currency {
  unit: string
  /** With 2, an amount of 650 is 6.50. */
  decimals: number
}

/** Of a network whose genesis names no unit. */
export const COINS: Currency = { unit: 'coins', decimals: 0 }

/** A total can come as a decimal string. */
export type Amount = number | string | bigint

/** From a genesis header, or from anything else that has these keys. */
export function currencyOf({ unit = COINS.unit, decimals = 0 }: Partial<Currency>): Currency {
  return { unit, decimals }
}

function digitsOf(amount: Amount, { decimals }: Currency): [whole: string, fraction: string] {
  const digits = String(amount).padStart(decimals + 1, '0')
  return decimals === 0 ? [digits, ''] : [digits.slice(0, -decimals), `.${digits.slice(-decimals)}`]
}

/** `1234.50`, for a file or a field. */
export function plainAmount(amount: Amount, currency: Currency): string {
  return digitsOf(amount, currency).join('')
}

/** `1,234.50` */
export function formatAmount(amount: Amount, currency: Currency): string {
  const [whole, fraction] = digitsOf(amount, currency)
  return formatCount(whole) + fraction
}

/** `1,234.50 RVP`, or `1 coin`. */
export function withUnit(amount: Amount, currency: Currency): string {
  const isCoins = currency.unit === COINS.unit && currency.decimals === 0
  return isCoins ? countOf(String(amount), 'coin') : `${formatAmount(amount, currency)} ${currency.unit}`
}

/** The heading of a CSV column of amounts. With decimals it names the unit, so that nobody takes them for base units. */
export function amountHeading(name: string, { unit, decimals }: Currency): string {
  return decimals > 0 ? `${name} (${unit})` : name
}

/** Digits, or groups of three with one kind of separator. Then perhaps a mark, and the fraction. */
const NUMBER = /^(\d+|[1-9]\d{0,2}([.,_'’ \u00a0\u2009\u202f])\d{3}(?:\2\d{3})*)(?:([.,])(\d+))?$/
const AMBIGUOUS = /^[1-9]\d{0,2}[.,]\d{3}$/

function withoutUnit(text: string, { unit }: Currency): string {
  const name = unit === COINS.unit ? 'coins?' : unit
  return text.replace(new RegExp(`^${name}\\s+|\\s*${name}$`, 'i'), '')
}

function ambiguityOf(number: string, { decimals }: Currency): string {
  const [whole, rest] = number.split(/[.,]/) as [string, string]
  const fraction = rest.replace(/0+$/, '')
  const small = fraction.length > decimals ? '' : `, or ${whole}.${fraction.padEnd(decimals, '0')} if it has decimals`
  return `${quote(number)} can be read in two ways. Write ${whole}${rest} if that is thousands${small}`
}

/** An amount as people type it, in base units. Nothing is rounded or guessed: it throws a UserError instead. */
export function parseAmount(text: string, currency: Currency): number {
  const { unit, decimals } = currency
  const number = withoutUnit(text.trim(), currency)
  if (decimals === 0) {
    const amount = parseWholeNumber(number)
    if (amount !== null) return amount
    throw new UserError(`the amount must be a whole number of ${unit}, such as 25 or 1,000, not ${quote(text)}`)
  }
  // With three decimals, that is how we print them.
  if (AMBIGUOUS.test(number) && !(decimals === 3 && number.includes('.')))
    throw new UserError(ambiguityOf(number, currency))
  const [, whole, separator, mark, fraction = ''] = NUMBER.exec(number) ?? []
  if (whole === undefined || (mark && mark === separator))
    throw new UserError(
      `the amount must be in ${unit}, such as ${plainAmount(65 * 10 ** (decimals - 1), currency)}, not ${quote(text)}`,
    )
  if (/[^0]/.test(fraction.slice(decimals)))
    throw new UserError(`${unit} has ${countOf(decimals, 'decimal')}, and ${quote(text)} has more`)
  const amount = Number(whole.replace(/\D/g, '') + fraction.slice(0, decimals).padEnd(decimals, '0'))
  if (Number.isSafeInteger(amount)) return amount
  throw new UserError(`an amount is at most ${withUnit(Number.MAX_SAFE_INTEGER, currency)}`)
}
