// A URL counts base units. So a form sends what was typed under a name of its own, and the page then redirects.
import { parseAmount, type Currency } from '../../../node/support/amounts'

export const typedName = (name: string): string => `${name}Typed`

/** The query with each typed amount in base units. Null if it has none, or one that cannot be read. */
export function inBaseUnits(query: string, currency: Currency): string | null {
  const params = new URLSearchParams(query)
  const names = ['amount', 'minAmount', 'maxAmount'].filter((name) => params.has(typedName(name)))
  try {
    for (const name of names) {
      const text = params.get(typedName(name))!
      params.delete(typedName(name))
      if (text.trim()) params.set(name, String(parseAmount(text, currency)))
    }
  } catch {
    // The page's form says what is wrong.
    return null
  }
  return names.length > 0 ? `?${params}` : null
}
