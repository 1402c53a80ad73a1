import { afterAll } from 'vitest'

/** Adds up the figures of the runs that passed. It prints a line for each, and the sums at the end. */
export function totalsOf(title: string) {
  const totals: Record<string, number> = {}
  afterAll(() => {
    const lines = Object.entries(totals).map(([name, count]) => `  ${name}: ${count.toLocaleString('en-US')}`)
    console.log([`${title}, without a difference:`, ...lines.sort()].join('\n'))
  })
  return (run: string, figures: Record<string, number>) => {
    console.log(`${run}: ${JSON.stringify(figures)}`)
    for (const [name, count] of Object.entries(figures)) {
      totals[name] = name.startsWith('deepest') ? Math.max(totals[name] ?? 0, count) : (totals[name] ?? 0) + count
    }
  }
}

/** The seeds of as many runs as `wanted` needs. */
export const seedsFor = (wanted: number, inOneRun: number) =>
  Array.from({ length: Math.ceil(wanted / inOneRun) }, (_, run) => Number(process.env.SEED ?? 100) + run)
