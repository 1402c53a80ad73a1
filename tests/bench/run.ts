// npm run bench. docs/performance.md explains the method.
import { mkdirSync } from 'node:fs'
import { availableParallelism, cpus } from 'node:os'
import { join, resolve } from 'node:path'
import { Command, Option } from 'commander'
import { measureBalances, measureBatchedTransfers } from './batches'
import { measureBesideRelease } from './beside-release'
import { measureBystanders } from './bystander'
import { measureCertificates } from './certificates'
import { fullEndedChain, nearlyEmptyChain, transferChain } from './chains'
import { measureCrowd, measureIdleMemory } from './crowd'
import { measureFinality } from './finality'
import { measureLongPayloads } from './payloads'
import { measureLive } from './live'
import { measurePages } from './pages'
import { serve, useBuild, type Served } from './product'
import { measureQuietYear } from './quiet-year'
import { printHeading } from './report'
import { measureRoutes } from './routes'
import { measureCsv, measureScripts, measureStartUp, measureThroughput } from './serving'
import { placeOf, type Setting } from './setting'
import { measureBacklog, measureSlots } from './slots'
import { checkLargeChain, measureImport, measurePeerSync } from './syncing'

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
const ON_LARGE_CHAIN = ['import', 'peer', 'check', 'start', 'routes', 'load', 'batches', 'payloads', 'release']
const PARTS = [
  ...ON_LARGE_CHAIN,
  'events',
  'live',
  'crowd',
  'pages',
  'finality',
  'certificates',
  'rest',
  'slots',
  'backlog',
  'bystander',
]

const flags = new Command('npm run bench --')
  .addOption(new Option('--size <size>').choices(Object.keys(SIZES)).default('full'))
  .addOption(
    new Option('--only <parts...>', '"peer" imports anew; the others reuse the last import')
      .choices(PARTS)
      .default(PARTS),
  )
  .option('--database-url <url>', 'measure on this PostgreSQL server, in databases named ncoin_bench_*')
  .option('--cache <dir>', 'where chains and data folders are kept', '.bench')
  .option('--ncoin <file>', 'measure this dist/index.js, such as that of a release')
  .option('--release <file>', 'the dist/index.js of the last release, for "pages" and "release" to compare with')
  .option('--all-routes', 'print every route, not only the worst')
  .parse()
  .opts()

const size = SIZES[flags.size as keyof typeof SIZES]
const cache = resolve(flags.cache)
const wants = (...parts: string[]) => parts.some((part) => flags.only.includes(part))
const basics = { ...size, folder: join(cache, `data-${flags.size}`), databaseUrl: flags.databaseUrl }
mkdirSync(basics.folder, { recursive: true })
if (flags.ncoin) useBuild(resolve(flags.ncoin))

const database = basics.databaseUrl ? 'PostgreSQL' : 'SQLite'
printHeading(
  `${database}, ${flags.size} size, Node ${process.versions.node}, ${availableParallelism()} cores of ${cpus()[0]?.model}`,
)
if (wants('crowd')) await measureCrowd(basics).then(() => measureIdleMemory(basics))
// Another build may be from before finality, so it is measured on this only when asked.
if (wants('finality') && (!flags.ncoin || flags.only !== PARTS)) await measureFinality(basics, cache)
if (wants('certificates') && (!flags.ncoin || flags.only !== PARTS)) await measureCertificates(basics, cache)
if (wants('rest') && !flags.ncoin) await measureQuietYear(basics)
// Another build may be from before batches too.
const wantsBatches = wants('batches') && (!flags.ncoin || flags.only !== PARTS)
if (wantsBatches) await measureBatchedTransfers({ ...basics, transfers: size.small })
if (wants('slots')) await measureSlots(basics)
if (wants('backlog')) await measureBacklog(basics)
// Another build's pages make other requests than the benchmark's tabs.
const live = { events: wants('events'), tabs: wants('live') && (!flags.ncoin || flags.only !== PARTS) }
if (live.events || live.tabs) await measureLive(basics, live)
if (wants('pages'))
  await measurePages(basics, transferChain(cache, size.small), flags.release && resolve(flags.release))
if (wants('bystander')) await measureBystanders(basics, fullEndedChain(cache, size.large / 2))
// The other parts need the large chain, which takes minutes to build.
if (!wants(...ON_LARGE_CHAIN)) process.exit()

const setting: Setting = {
  ...basics,
  small: transferChain(cache, size.small),
  large: transferChain(cache, size.large),
  empty: nearlyEmptyChain(cache, size.empty),
}
if (wants('release') && flags.release) await measureBesideRelease(setting, resolve(flags.release))
const importRate = wants('import', 'peer') ? await measureImport(setting) : 0
if (wants('peer')) await measurePeerSync(setting, importRate)
if (wants('payloads')) await measureLongPayloads(setting, cache, setting.small)
if (wants('start')) await measureStartUp(setting)

async function withImported(name: 'small' | 'large', measure: (node: Served) => Promise<unknown>) {
  const place = placeOf(setting, name)
  place.readFolder()
  const node = await serve([...place.flags, '--nb'])
  await measure(node)
  await node.stop()
}

if (wants('routes'))
  await withImported('large', async (large) => {
    await withImported('small', (small) => measureRoutes(setting, small, large, flags.allRoutes))
    await measureScripts(large)
  })
if (wants('load'))
  await withImported('large', (large) => measureThroughput(setting, large).then(() => measureCsv(setting, large)))
if (wantsBatches) await withImported('large', (large) => measureBalances(setting, large))
if (wants('check')) await checkLargeChain(setting)
