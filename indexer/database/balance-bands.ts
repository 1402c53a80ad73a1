/** No balance passes 2^53. */
const MOST_DIGITS = 16

export interface Band {
  accounts: number
  coins: bigint
}

/** How the supply is spread: the accounts and their coins, by the number of digits in the balance. Zero has none. */
export class BalanceBands {
  private readonly bands: Band[]

  /** Takes what `toString` gave. */
  constructor(stored: string = '[]') {
    const pairs = JSON.parse(stored) as [accounts: number, coins: string][]
    this.bands = Array.from({ length: MOST_DIGITS + 1 }, (_, digits) => {
      const [accounts, coins] = pairs[digits] ?? [0, '0']
      return { accounts, coins: BigInt(coins) }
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

  toString(): string {
    return JSON.stringify(this.list().map(({ accounts, coins }) => [accounts, String(coins)]))
  }

  private add(balance: number, accounts: 1 | -1): void {
    let digits = 0
    for (let bound = 1; bound <= balance; bound *= 10) digits++
    const band = this.bands[digits]!
    band.accounts += accounts
    band.coins += BigInt(balance * accounts)
  }
}
