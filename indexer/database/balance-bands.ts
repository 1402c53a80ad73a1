/** No balance passes 2^53. */
const MOST_DIGITS = 16

export interface Band {
  accounts: number
  coins: bigint
  /** How many accounts have each pair of first digits, from 10 up. A place in the rich list is found by these. */
  slices: number[]
}

/** The balances from `low` to `high`, and how many accounts have one. */
export interface Slice {
  low: number
  high: number
  accounts: number
}

/** For each number of digits, the lowest balance that has so many, and how many balances one slice covers. */
const LOWEST = Array.from({ length: MOST_DIGITS + 1 }, (_, digits) => (digits === 0 ? 0 : Number(`1e${digits - 1}`)))
const WIDTHS = LOWEST.map((lowest) => Math.max(1, lowest / 10))

const withoutLastZeros = (counts: number[]): number[] => counts.slice(0, counts.findLastIndex((count) => count > 0) + 1)

/** How the supply is spread: the accounts and their coins, by the number of digits in the balance. Zero has none. */
export class BalanceBands {
  private readonly bands: Band[]

  /** Takes what `toString` gave. */
  constructor(stored: string = '[]') {
    const rows = JSON.parse(stored) as [accounts: number, coins: string, slices: number[]][]
    this.bands = LOWEST.map((_lowest, digits) => {
      const [accounts, coins, slices] = rows[digits] ?? [0, '0', []]
      return { accounts, coins: BigInt(coins), slices }
    })
  }

  /** Null stands for an account that no canonical block names. */
  move(before: number | null, after: number | null): void {
    if (before !== null) this.add(before, -1)
    if (after !== null) this.add(after, 1)
  }

  /** Up to the highest band that has an account. */
  list(): Band[] {
    return this.bands.slice(0, this.bands.findLastIndex(({ accounts }) => accounts > 0) + 1)
  }

  /** Poorest first. */
  slices(): Slice[] {
    return this.bands.flatMap(({ slices }, digits) =>
      slices.map((accounts, at) => {
        const low = LOWEST[digits]! + at * WIDTHS[digits]!
        return { low, high: Math.min(low + WIDTHS[digits]! - 1, Number.MAX_SAFE_INTEGER), accounts }
      }),
    )
  }

  toString(): string {
    const rows = this.list().map(({ accounts, coins, slices }) => [accounts, String(coins), withoutLastZeros(slices)])
    return JSON.stringify(rows)
  }

  private add(balance: number, accounts: 1 | -1): void {
    let digits = 0
    for (let bound = 1; bound <= balance; bound *= 10) digits++
    const band = this.bands[digits]!
    band.accounts += accounts
    band.coins += BigInt(balance * accounts)
    // Dividing first could round a large balance up into the next slice.
    const at = (balance - (balance % WIDTHS[digits]!) - LOWEST[digits]!) / WIDTHS[digits]!
    while (band.slices.length <= at) band.slices.push(0)
    band.slices[at]! += accounts
  }
}
