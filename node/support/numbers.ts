/** Thousands have one kind of separator, and no leading zero: `0,500` and `1 000,500` have a decimal comma. */
const WHOLE_NUMBER = /^(?:\d+|[1-9]\d{0,2}([,_'’ \u00a0\u2009\u202f])\d{3}(?:\1\d{3})*)$/

/** An amount or a count as people type it: `1234`, `1,234`, `1 234`, `1'234` or `1_234`. Null for anything else. */
export function parseWholeNumber(text: string): number | null {
  const value = WHOLE_NUMBER.test(text.trim()) ? Number(text.replace(/\D/g, '')) : NaN
  return Number.isSafeInteger(value) ? value : null
}
