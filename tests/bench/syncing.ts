import { randomBytes } from 'node:crypto'
import { createReadStream, createWriteStream, rmSync } from 'node:fs'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { pipeline } from 'node:stream/promises'
import secp256k1 from 'secp256k1/bindings.js'
import type { BenchChain } from './chains'
import { latenciesDuring, percentile } from './load'
import { getJson, runTimed, serve, waitFor } from './product'
import { higher, lower, report, shown } from './report'
import { placeOf, type Setting } from './setting'

/** The best of several rounds, since anything else on the machine can only slow it and so flatter us. */
export function nativeChecksPerSecond(rounds: number) {
  const checks = Array.from({ length: 2000 }, () => {
    const [key, hash] = [randomBytes(32), randomBytes(32)]
    return [secp256k1.ecdsaSign(hash, key).signature, hash, secp256k1.publicKeyCreate(key)]
  })
  const round = () => {
    const start = performance.now()
    if (!checks.every((check) => secp256k1.ecdsaVerify(...check))) throw new Error('A signature did not verify')
    return checks.length / ((performance.now() - start) / 1000)
  }
  return Math.max(...Array.from({ length: rounds }, round))
}

async function importChain(setting: Setting, name: 'small' | 'large' | 'empty') {
  const { file, genesisFile, transfers, depth, bytes } = setting[name]
  const place = placeOf(setting, name)
  await place.clear()
  const { seconds, peakMB } = await runTimed(['import', file, '--genesis', genesisFile, ...place.flags])
  return { rate: transfers / seconds, blockRate: depth / seconds, peakMB, disk: (await place.bytes()) / bytes }
}

/** Returns the large chain's transfers a second. */
export async function measureImport(setting: Setting) {
  const checks = nativeChecksPerSecond(Math.min(10, setting.repeats))
  const small = await importChain(setting, 'small')
  const large = await importChain(setting, 'large')
  const empty = await importChain(setting, 'empty')
  report(
    '`import`: transfers/s ÷ native checks/s',
    large.rate / checks,
    higher(0.7, 1.2),
    `${shown(large.rate)} ÷ ${shown(checks)}`,
  )
  report(
    'That rate, large ÷ small',
    large.rate / small.rate,
    higher(0.7, 0.9),
    `${shown(large.rate)} ÷ ${shown(small.rate)}`,
  )
  report(
    'Nearly empty blocks/s ÷ checks/s',
    empty.blockRate / checks,
    higher(0.15, 0.4),
    `${shown(empty.blockRate)} blocks/s`,
  )
  report('Peak memory of `import`, large', large.peakMB, lower(700, 400, 'MB'))
  report('That peak, large ÷ small', large.peakMB / small.peakMB, lower(1.5), `${shown(small.peakMB)} MB on the small`)
  report(
    "Data folder and index ÷ the chain's JSON",
    large.disk,
    lower(4, 3),
    `${shown(setting.large.bytes / 1e6)} MB of JSON`,
  )
  return large.rate
}

export async function measurePeerSync(setting: Setting, importRate: number) {
  const { genesisFile, depth, transfers, busy } = setting.large
  const source = await serve([...placeOf(setting, 'large').flags, '--nb'])
  const place = placeOf(setting, 'synced')
  await place.clear()
  const node = await serve(
    [...place.flags, '--genesis', genesisFile, '--peer', `127.0.0.1:${source.peerPort}`],
    '/health',
  )
  const synced = waitFor(node, async () => (await getJson(`${node.url}/api/v1/status`)).index.depth === depth, 100)
  const paths = ['/blocks?', '/transactions?', `/addresses/${encodeURIComponent(busy)}?`, '/status?']
  let turn = 0
  const latencies = await latenciesDuring(
    synced,
    node.port,
    () => `/api/v1${paths[turn % paths.length]}_n=${turn++}`,
    100,
  )
  const rate = transfers / ((performance.now() - node.start) / 1000)
  await Promise.all([node.stop(), source.stop()])
  await place.clear()
  report('From a peer', rate, { better: 'higher', unit: 'transfers/s' })
  report('From a peer ÷ from a file', rate / importRate, higher(0.8, 1))
  report('API p99 during that sync', percentile(latencies, 0.99), lower(250, 50, 'ms'), `${latencies.length} requests`)
}

async function* withBadSignature({ file }: BenchChain, badLine: number) {
  let line = 0
  for await (const text of createInterface(createReadStream(file))) {
    const block = ++line === badLine && JSON.parse(text)
    if (block) block.transactions[50].signature = block.transactions[51].signature
    yield `${block ? JSON.stringify(block) : text}\n`
  }
}

/** Shows that speed skipped no check: the audit passes, and one bad signature deep in the file is caught. */
export async function checkLargeChain(setting: Setting) {
  console.log(`\n${(await runTimed(['audit', ...placeOf(setting, 'large').flags])).output.match(/Audit passed.*/)![0]}`)
  const { large } = setting
  const badLine = Math.floor(large.depth * 0.9)
  const file = join(setting.folder, 'damaged.ndjson')
  const place = placeOf(setting, 'damaged')
  await pipeline(withBadSignature(large, badLine), createWriteStream(file))
  await place.clear()
  const { output } = await runTimed(['import', file, '--genesis', large.genesisFile, ...place.flags], 1)
  const node = await serve([...place.flags, '--nb'])
  const { index } = await getJson(`${node.url}/api/v1/status`)
  await node.stop()
  await place.clear()
  rmSync(file)
  if (!output.includes(`Line ${badLine}: bad-signature`) || index.depth !== badLine - 1)
    throw new Error(`Not caught: ${output}`)
  console.log(`A bad signature was caught on line ${badLine}, and the ${index.depth} blocks before it were kept`)
}
