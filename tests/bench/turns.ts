// A shared machine changes its speed within seconds, so the two sides of a ratio take turns.
export type Side = 0 | 1

/** Gives each side's results. Each goes first in every other turn. The turns below 0 only warm up. */
export async function inTurns<Result>(turns: number, run: (side: Side, turn: number) => Promise<Result>, warmUps = 0) {
  const results: [Result[], Result[]] = [[], []]
  for (let turn = 0 - warmUps; turn < turns; turn++) {
    for (const side of (turn % 2 ? [1, 0] : [0, 1]) as Side[]) {
      const result = await run(side, turn)
      if (turn >= 0) results[side].push(result)
    }
  }
  return results
}

export const mean = (values: number[]) => values.reduce((sum, value) => sum + value) / values.length

/** Of an even count, the mean of the middle two. `percentile` takes the higher, which would favour one side. */
export function median(values: number[]) {
  const sorted = values.toSorted((a, b) => a - b)
  return mean([sorted[(sorted.length - 1) >> 1]!, sorted[sorted.length >> 1]!])
}
