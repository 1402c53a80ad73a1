// Amounts as the pages show them, in the unit of the explorer's network.
import { COINS, currencyOf, formatAmount, withUnit, type Amount, type Currency } from '../../../node/support/amounts'

// An explorer has one network. A global reaches server and client components alike, where a context would not.
const SLOT = Symbol.for('ncoin.currency')
const holder = globalThis as { [SLOT]?: Currency }

export function setCurrency(network: Currency): void {
  holder[SLOT] = currencyOf(network)
}

export function hasCurrency(): boolean {
  return SLOT in holder
}

export function pageCurrency(): Currency {
  return holder[SLOT] ?? COINS
}

/** `1,234.50` */
export function figure(amount: Amount, currency: Currency = pageCurrency()): string {
  return formatAmount(amount, currency)
}

/** `1,234.50 RVP` */
export function money(amount: Amount, currency: Currency = pageCurrency()): string {
  return withUnit(amount, currency)
}

/** `RVP` or `coins`, for a sentence. */
export function unitName(): string {
  return pageCurrency().unit
}

/** The attributes of a box that takes an amount. */
export function amountBox(): { inputMode: 'decimal' | 'numeric'; placeholder: string } {
  return pageCurrency().decimals > 0
    ? { inputMode: 'decimal', placeholder: money(0) }
    : { inputMode: 'numeric', placeholder: `Whole ${unitName()}` }
}
