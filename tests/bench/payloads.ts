// Long random payloads are the search index's worst case: hardly a token occurs twice in one.
import { payloadChain, type BenchChain } from './chains'
import { getJson, runTimed, serve, waitFor } from './product'
import { lower, report, shown } from './report'
import { placeOf, type Setting } from './setting'

type Place = Pick<Setting, 'folder' | 'databaseUrl'>

/** Syncs from a peer, since `import` ends only when the search has caught up too. */
async function sync(setting: Place, { file, genesisFile, depth, samples, bytes }: BenchChain) {
  const [from, to] = [placeOf(setting, 'payloads_source'), placeOf(setting, 'payloads')]
  await Promise.all([from.clear(), to.clear()])
  await runTimed(['import', file, '--genesis', genesisFile, ...from.flags])
  const source = await serve([...from.flags, '--nb'])
  const node = await serve([...to.flags, '--genesis', genesisFile, '--peer', `127.0.0.1:${source.peerPort}`], '/health')
  const secondsUntil = (look: () => Promise<boolean>) =>
    waitFor(node, look, 100).then(() => (performance.now() - node.start) / 1000)
  const indexed = await secondsUntil(async () => (await getJson(`${node.url}/api/v1/status`)).index.depth === depth)
  const text = encodeURIComponent(`payload:${samples.payloads.at(-1)!.slice(0, 40)}`)
  const searchable = await secondsUntil(async () => (await getJson(`${node.url}/api/v1/search?q=${text}`)).total > 0)
  await Promise.all([node.stop(), source.stop()])
  const disk = (await from.bytes()) / bytes
  await Promise.all([from.clear(), to.clear()])
  return { indexed, searchable, disk }
}

export async function measureLongPayloads(setting: Place, cache: string, short: BenchChain) {
  const long = await sync(setting, payloadChain(cache, short.transfers))
  const { indexed } = await sync(setting, short)
  report(
    '1 KB random payloads: time until indexed ÷ short ones',
    long.indexed / indexed,
    lower(2, 1.3),
    `${shown(long.indexed)} s ÷ ${shown(indexed)} s; searchable after ${shown(long.searchable)} s`,
  )
  report('Their folder, with the search index ÷ their JSON', long.disk, lower(7, 4))
}
