import { createHash } from 'node:crypto'

/** The same numbers for the same seed, on every machine. */
export class Random {
  private drawn = 0

  constructor(readonly seed: string | number) {}

  /** From 0 up to, but without, 1. */
  fraction() {
    return createHash('sha256').update(`${this.seed} ${this.drawn++}`).digest().readUIntBE(0, 6) / 2 ** 48
  }

  /** Both ends included. */
  between(low: number, high: number) {
    return low + Math.floor(this.fraction() * (high - low + 1))
  }

  /** From 1 to `most`, with each order of magnitude as likely as the next. */
  scaled(most: number) {
    return Math.floor((most + 1) ** this.fraction())
  }

  chance(probability: number) {
    return this.fraction() < probability
  }

  pick<Item>(items: readonly Item[]) {
    return items[this.between(0, items.length - 1)]!
  }

  some<Item>(items: readonly Item[], count: number) {
    return items.length <= count ? [...items] : Array.from({ length: count }, () => this.pick(items))
  }

  weighted<Name extends string>(weights: Record<Name, number>) {
    const entries = Object.entries(weights) as [Name, number][]
    let left = this.fraction() * entries.reduce((sum, [, weight]) => sum + weight, 0)
    return entries.find(([, weight]) => (left -= weight) < 0)![0]
  }
}
