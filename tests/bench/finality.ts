// What finality costs an import. Each pair of chains has the same authorities, accounts and transfers.
import { nearlyEmptyChain, transferChain, type BenchChain } from './chains'
import { runTimed } from './product'
import { higher, report, shown } from './report'
import { placeOf, type Setting } from './setting'
import { inTurns } from './turns'

const MOST_ROUNDS = 3

type Basics = Pick<Setting, 'folder' | 'databaseUrl' | 'repeats'> & { small: number; empty: number }

async function blocksPerSecond(basics: Basics, { file, genesisFile, depth }: BenchChain) {
  const place = placeOf(basics, 'finality')
  await place.clear()
  const { seconds } = await runTimed(['import', file, '--genesis', genesisFile, ...place.flags])
  await place.clear()
  return depth / seconds
}

export async function measureFinality(basics: Basics, cache: string) {
  const pairs = [
    ['`import` with finality ÷ without', 0.9, (finality) => transferChain(cache, basics.small, finality)],
    ['The same for nearly empty blocks', 0.7, (finality) => nearlyEmptyChain(cache, basics.empty, finality)],
  ] satisfies [string, number, (finality: boolean) => BenchChain][]
  for (const [measure, target, chainOf] of pairs) {
    const chains = [chainOf(false), chainOf(true)] as const
    const rates = await inTurns(Math.min(MOST_ROUNDS, basics.repeats), (side) => blocksPerSecond(basics, chains[side]))
    // Each keeps its best, so that a busy spell of the machine slows neither alone.
    const [plainRate, finalRate] = [Math.max(...rates[0]), Math.max(...rates[1])]
    report(measure, finalRate / plainRate, higher(target), `${shown(finalRate)} ÷ ${shown(plainRate)} blocks/s`)
  }
}
