// npm run bench. docs/performance.md explains the method.
import { mkdirSync } from 'node:fs'
import { availableParallelism, cpus } from 'node:os'
import { join, resolve } from 'node:path'
import { Command, Option } from 'commander'
import { measureBalances, measureBatchedTransfers } from './batches'
import { compareFigures, compareRoutes, compareThroughput, type Part } from './beside-release'
import { measureBystanders } from './bystander'
import { measureCertificates } from './certificates'
import { fullEndedChain, nearlyEmptyChain, transferChain } from './chains'
import { measureCrowd, measureIdleMemory } from './crowd'
import { measureFinality } from './finality'
import { measureLive } from './live'
import { compareNewPages, measurePopularPage } from './pages'
import { measureLongPayloads } from './payloads'
import { useBuild, withBuild, type Served } from './product'
import { measureQuietYear } from './quiet-year'
import { printHeading } from './report'
import { measureGrowing, measureRoutes } from './routes'
import { measureCsv, measureScripts, measureStartUp, measureThroughput, serveImported } from './serving'
import type { Setting } from './setting'
import { measureBacklog, measureSlots } from './slots'
import { checkLargeChain, measureImport, measurePeerSync } from './syncing'
import type { Side } from './turns'

const SIZES = {
  full: {
    small: 100_000,
    large: 1_000_000,
    empty: 200_000,
    loadSeconds: 4,
    crowdSeconds: 20,
    repeats: 21,
    listeners: 1000,
  },
  medium: {
    small: 10_000,
    large: 100_000,
    empty: 20_000,
    loadSeconds: 2,
    crowdSeconds: 10,
    repeats: 7,
    listeners: 1000,
  },
  tiny: { small: 1000, large: 3000, empty: 300, loadSeconds: 0.2, crowdSeconds: 1, repeats: 1, listeners: 20 },
}
/** These have no counterpart in the last release. */
const OURS_ALONE = ['certificates', 'rest', 'bystander', 'check']
const PARTS = [
  ...['crowd', 'finality', 'batches', 'slots', 'backlog', 'events', 'live', 'import', 'peer', 'payloads'],
  ...['start', 'pages', 'routes', 'load', 'balances', ...OURS_ALONE],
]

const command = new Command('npm run bench --')
  .addOption(new Option('--size <size>').choices(Object.keys(SIZES)).default('full'))
  .addOption(new Option('--only <parts...>', '"peer" imports anew; the others reuse the last import').choices(PARTS))
  .option('--database-url <url>', 'measure on this PostgreSQL server, in databases named ncoin_bench_*')
  .option('--cache <dir>', 'where chains and data folders are kept', '.bench')
  .addOption(
    new Option('--release <file>', "compare with this dist/index.js, the last release's").conflicts('databaseUrl'),
  )
  .addOption(new Option('--turns <n>', 'how often each build runs a part, for --release').argParser(Number).default(2))
  .option('--ncoin <file>', "measure this dist/index.js in place of the checkout's")
  .option('--all-routes', 'print every route, not only the worst')
const flags = command.parse().opts()
const release = flags.release && resolve(flags.release)
const only: string[] = flags.only ?? PARTS.filter((part) => !(release || flags.ncoin) || !OURS_ALONE.includes(part))
if (release && only.some((part) => OURS_ALONE.includes(part)))
  command.error(`error: --release cannot compare these parts: ${OURS_ALONE.join(', ')}`)
if (!Number.isInteger(flags.turns) || flags.turns < 1) command.error('error: --turns takes a whole number from 1')
if (flags.ncoin) useBuild(resolve(flags.ncoin))

const size = SIZES[flags.size as keyof typeof SIZES]
const cache = resolve(flags.cache)
const wants = (...parts: string[]) => parts.some((part) => only.includes(part))

/** A release cannot open a later one's folders, so each side has its own. */
function basicsOf(side: Side) {
  const folder = join(cache, `data-${flags.size}${side ? '-released' : ''}`)
  mkdirSync(folder, { recursive: true })
  return { ...size, folder, databaseUrl: flags.databaseUrl }
}

function once<Value>(make: () => Value) {
  let value: Value | undefined
  return () => (value ??= make())
}
const chains = {
  small: once(() => transferChain(cache, size.small)),
  large: once(() => transferChain(cache, size.large)),
  empty: once(() => nearlyEmptyChain(cache, size.empty)),
}
/** Its chains take minutes to build, so each is built only for a part that reads it. */
const settingOf = (side: Side): Setting => ({
  ...basicsOf(side),
  get small() {
    return chains.small()
  },
  get large() {
    return chains.large()
  },
  get empty() {
    return chains.empty()
  },
})

const on = <Result>(side: Side, run: () => Promise<Result>) => (side ? withBuild(release, run) : run())

const measure = (part: Part) =>
  release ? compareFigures(flags.turns, (side, turn) => on(side, () => part(side, turn))) : part(0, 0)

/** `use` gets a node on the imported chain for each side. */
async function serving(name: 'small' | 'large', use: (nodes: Served[]) => Promise<unknown>) {
  const nodes = []
  for (const side of (release ? [0, 1] : [0]) as Side[])
    nodes.push(await on(side, () => serveImported(settingOf(side), name)))
  await use(nodes)
  for (const node of nodes) await node.stop()
}

const database = flags.databaseUrl ? 'PostgreSQL' : 'SQLite'
printHeading(
  `${database}, ${flags.size} size, Node ${process.versions.node}, ${availableParallelism()} cores of ${cpus()[0]?.model}`,
)
if (wants('crowd')) await measure((side) => measureCrowd(basicsOf(side)).then(() => measureIdleMemory(basicsOf(side))))
if (wants('finality')) await measure((side) => measureFinality(basicsOf(side), cache))
if (wants('certificates')) await measureCertificates(basicsOf(0), cache)
if (wants('rest')) await measureQuietYear(basicsOf(0))
if (wants('batches')) await measure((side) => measureBatchedTransfers({ ...basicsOf(side), transfers: size.small }))
if (wants('slots')) await measure((side) => measureSlots(basicsOf(side)))
if (wants('backlog')) await measure((side) => measureBacklog(basicsOf(side)))
if (wants('events', 'live'))
  await measure((side) => measureLive(basicsOf(side), { events: wants('events'), tabs: wants('live') }))
if (wants('bystander')) await measureBystanders(basicsOf(0), fullEndedChain(cache, size.large / 2))
if (wants('import', 'peer'))
  await measure(async (side) => {
    const rate = await measureImport(settingOf(side))
    if (wants('peer')) await measurePeerSync(settingOf(side), rate)
  })
if (wants('payloads')) await measure((side) => measureLongPayloads(basicsOf(side), cache, chains.small()))
if (wants('start')) await measure((side) => measureStartUp(settingOf(side)))
if (wants('pages'))
  await serving('small', async (nodes) => {
    await measure((side) => measurePopularPage(settingOf(side), nodes[side]!))
    if (release) await compareNewPages(settingOf(0), nodes)
  })
if (wants('routes'))
  await serving('large', (large) =>
    serving('small', async (small) => {
      if (release) await compareRoutes(settingOf(0), large)
      else await measureRoutes(settingOf(0), small[0]!, large[0]!, flags.allRoutes)
      await measure((side, turn) => measureGrowing(settingOf(side), small[side]!, large[side]!, turn))
      await measure((side) => measureScripts(large[side]!))
    }),
  )
if (wants('load'))
  await serving('large', async (nodes) => {
    await (release ? compareThroughput(settingOf(0), nodes) : measureThroughput(settingOf(0), nodes[0]!))
    await measure((side) => measureCsv(settingOf(side), nodes[side]!))
  })
if (wants('balances'))
  await serving('large', (nodes) => measure((side) => measureBalances(settingOf(side), nodes[side]!)))
if (wants('check')) await checkLargeChain(settingOf(0))
