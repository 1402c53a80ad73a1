// This build and the last release, in turns. A shared machine changes its speed too much to compare two runs.
import type { BenchChain } from './chains'
import { openConnection, percentile, requestsPerSecond } from './load'
import { getJson, ownBuild, runTimed, serve, waitFor, withBuild, type Served } from './product'
import { higher, report, shown } from './report'
import { questions } from './routes'
import { randomIds } from './serving'
import { placeOf, type Setting } from './setting'

type Side = 0 | 1

/** `rate` is higher for the quicker side. Each goes first in every other turn. */
async function inTurns(turns: number, rate: (side: Side, turn: number) => Promise<number>) {
  const rates: [number[], number[]] = [[], []]
  for (let turn = 0; turn < turns; turn++)
    for (const side of (turn % 2 ? [1, 0] : [0, 1]) as Side[]) rates[side].push(await rate(side, turn))
  const ratios = rates[0].map((ours, turn) => ours / rates[1][turn]!)
  return { ratio: percentile(ratios, 0.5), from: rates.map((each) => shown(percentile(each, 0.5))).join(' ÷ ') }
}

async function compare(measure: string, turns: number, rate: Parameters<typeof inTurns>[1]) {
  const { ratio, from } = await inTurns(turns, rate)
  report(`${measure} ÷ the release's`, ratio, higher(0.9), from)
}

async function compareRoutes({ repeats }: Setting, chain: BenchChain, nodes: Served[]) {
  const paths = await Promise.all(nodes.map((node) => questions(node, chain, chain.depth)))
  const connections = await Promise.all(nodes.map(({ port }) => openConnection(port)))
  const rows = []
  for (const name of Object.keys(paths[0]!)) {
    // The release has no such route, or would ignore the filter.
    if (/for shops|, transfers$/.test(name)) continue
    const rate = async (side: Side, turn: number) => {
      const path = paths[side]![name]!()
      return 1000 / (await connections[side]!.time(`${path}${path.includes('?') ? '&' : '?'}_n=${turn}`))
    }
    rows.push({ name, ...(await inTurns(repeats * (name.startsWith('API') ? 5 : 2), rate)) })
  }
  for (const { close } of connections) close()
  rows.sort((a, b) => a.ratio - b.ratio)
  report(`Median rate of ${rows.length} routes and pages ÷ the release's`, rows[rows.length >> 1]!.ratio, higher(0.9))
  for (const { name, ratio, from } of rows.filter((row) => row.ratio < 0.9))
    report('A slower one', ratio, { better: 'higher' }, `${name}: ${from} a second`)
}

/** `release` is the dist/index.js of the last release. Each build has its own folders. */
export async function measureBesideRelease(setting: Setting, release: string, wants: (part: string) => boolean) {
  const builds = [ownBuild(), release]
  const place = (side: Side, name: string) => placeOf(setting, `beside_${name}_${side}`)
  const start = (side: Side, name: string, ...flags: string[]) =>
    withBuild(builds[side]!, () =>
      serve([...place(side, name).flags, ...flags], name === 'synced' ? '/health' : '/ready'),
    )
  const { small: chain, empty } = setting
  const longTurns = Math.min(7, setting.repeats)
  const importing =
    (name: string, { file, genesisFile }: BenchChain, count: number) =>
    async (side: Side) => {
      await place(side, name).clear()
      const args = ['import', file, '--genesis', genesisFile, ...place(side, name).flags]
      return count / (await withBuild(builds[side]!, () => runTimed(args))).seconds
    }

  if (wants('empty'))
    await compare('Nearly empty blocks/s', Math.min(3, longTurns), importing('empty', empty, empty.depth))
  if (wants('import')) await compare('`import`: transfers/s', longTurns, importing('full', chain, chain.transfers))
  if (wants('start'))
    await compare('Start-ups a minute', longTurns, async (side) => {
      const node = await start(side, 'full', '--nb')
      await node.stop()
      return 60 / node.readySeconds
    })
  const nodes = [await start(0, 'full', '--nb'), await start(1, 'full', '--nb')]
  if (wants('peer'))
    await compare('From a peer: transfers/s', longTurns, async (side) => {
      await place(side, 'synced').clear()
      const node = await start(
        side,
        'synced',
        '--genesis',
        chain.genesisFile,
        '--peer',
        `127.0.0.1:${nodes[side]!.peerPort}`,
      )
      await waitFor(node, async () => (await getJson(`${node.url}/api/v1/status`)).index.depth === chain.depth, 100)
      const seconds = (performance.now() - node.start) / 1000
      await node.stop()
      return chain.transfers / seconds
    })
  if (wants('load'))
    for (const [name, path] of Object.entries({
      'random ids': randomIds(chain),
      'one hot URL': () => '/api/v1/blocks/1',
    }))
      await compare(`Requests/s for ${name}`, setting.repeats * 2, (side) =>
        requestsPerSecond(nodes[side]!.port, path, setting.loadSeconds / 10),
      )
  if (wants('routes')) await compareRoutes(setting, chain, nodes)
  for (const node of nodes) await node.stop()
}
