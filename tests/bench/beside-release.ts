// This build and the last release, in turns. A shared machine changes its speed too much to compare two runs.
import { openConnection, requestsPerSecond } from './load'
import { getJson, ownBuild, runTimed, serve, waitFor, withBuild, type Served } from './product'
import { higher, report, shown } from './report'
import { questions } from './routes'
import { randomIds } from './serving'
import { placeOf, type Setting } from './setting'

type Side = 0 | 1

function median(values: number[]) {
  const sorted = values.toSorted((a, b) => a - b)
  return (sorted[(sorted.length - 1) >> 1]! + sorted[sorted.length >> 1]!) / 2
}

/** `rate` is higher for the quicker side. Each goes first in every other turn. */
async function inTurns(turns: number, rate: (side: Side, turn: number) => Promise<number>) {
  const rates: [number[], number[]] = [[], []]
  for (let turn = 0; turn < turns; turn++)
    for (const side of (turn % 2 ? [1, 0] : [0, 1]) as Side[]) rates[side].push(await rate(side, turn))
  const ratios = rates[0].map((ours, turn) => ours / rates[1][turn]!)
  return { ratio: median(ratios), from: rates.map((each) => shown(median(each))).join(' ÷ ') }
}

async function compare(measure: string, turns: number, rate: Parameters<typeof inTurns>[1]) {
  const { ratio, from } = await inTurns(turns, rate)
  report(`${measure} ÷ the release's`, ratio, higher(0.9), from)
}

async function compareRoutes({ repeats, small, large: chain }: Setting, nodes: Served[]) {
  const paths = await Promise.all(nodes.map((node) => questions(node, chain, small.depth)))
  const connections = await Promise.all(nodes.map(({ port }) => openConnection(port)))
  const rows = []
  for (const name of Object.keys(paths[0]!)) {
    // The release has no such route, or would ignore the filter.
    if (/for shops|, transfers$/.test(name)) continue
    const rate = async (side: Side, turn: number) => {
      const path = paths[side]![name]!()
      return 1000 / (await connections[side]!.time(`${path}${path.includes('?') ? '&' : '?'}_n=${turn}`))
    }
    rows.push({ name, ...(await inTurns(repeats * (name.startsWith('API') ? 3 : 1), rate)) })
  }
  for (const { close } of connections) close()
  rows.sort((a, b) => a.ratio - b.ratio)
  report(`Median rate of ${rows.length} routes and pages ÷ the release's`, rows[rows.length >> 1]!.ratio, higher(0.9))
  for (const { name, ratio, from } of rows.filter((row) => row.ratio < 0.9))
    report('A slower one', ratio, { better: 'higher' }, `${name}: ${from} a second`)
}

/** `release` is the dist/index.js of the last release. Each build has its own folders. */
export async function measureBesideRelease(setting: Setting, release: string) {
  const builds = [ownBuild(), release]
  const { small, large, empty } = setting
  const longTurns = Math.min(5, setting.repeats)
  const place = (side: Side, name: string) => placeOf(setting, side === 0 ? name : `released_${name}`)
  const start = (side: Side, name: string, flags = ['--nb'], readyPath?: string) =>
    withBuild(builds[side]!, () => serve([...place(side, name).flags, ...flags], readyPath))

  async function importSeconds(side: Side, name: 'small' | 'large' | 'empty') {
    await place(side, name).clear()
    const args = ['import', setting[name].file, '--genesis', setting[name].genesisFile, ...place(side, name).flags]
    return (await withBuild(builds[side]!, () => runTimed(args))).seconds
  }

  async function whileServed(name: string, measure: (nodes: Served[]) => Promise<void>) {
    for (const side of [0, 1] as const) place(side, name).readFolder()
    const nodes = [await start(0, name), await start(1, name)]
    await measure(nodes)
    for (const node of nodes) await node.stop()
  }

  await compare('Nearly empty blocks/s', 2, async (side) => empty.depth / (await importSeconds(side, 'empty')))
  await compare(
    '`import`: transfers/s',
    longTurns,
    async (side) => small.transfers / (await importSeconds(side, 'small')),
  )
  await whileServed('small', (sources) =>
    compare('From a peer: transfers/s', longTurns, async (side) => {
      await place(side, 'synced').clear()
      const flags = ['--genesis', small.genesisFile, '--peer', `127.0.0.1:${sources[side]!.peerPort}`]
      const node = await start(side, 'synced', flags, '/health')
      await waitFor(node, async () => (await getJson(`${node.url}/api/v1/status`)).index.depth === small.depth, 100)
      const seconds = (performance.now() - node.start) / 1000
      await node.stop()
      return small.transfers / seconds
    }),
  )
  await compare('`import`, large', 1, async (side) => large.transfers / (await importSeconds(side, 'large')))
  for (const name of ['small', 'large'])
    await compare(`Start-ups a minute, ${name}`, longTurns, async (side) => {
      const node = await start(side, name)
      await node.stop()
      return 60 / node.readySeconds
    })
  await whileServed('large', async (nodes) => {
    const loads = { 'random ids': randomIds(large), 'one hot URL': () => '/api/v1/blocks/1' }
    for (const [name, path] of Object.entries(loads)) {
      // The compiler takes some seconds to finish its work.
      for (const { port } of nodes) await requestsPerSecond(port, path, setting.loadSeconds)
      await compare(`Requests/s for ${name}`, setting.repeats * 2, (side) =>
        requestsPerSecond(nodes[side]!.port, path, setting.loadSeconds / 10),
      )
    }
    await compareRoutes(setting, nodes)
  })
}
