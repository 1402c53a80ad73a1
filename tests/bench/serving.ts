import { fileURLToPath } from 'node:url'
import { gzipSync } from 'node:zlib'
import { urlId } from '../../node/protocol/ids'
import { besideBare, getAnswer } from './beside-bare'
import { seededRandom, type BenchChain } from './chains'
import { latenciesDuring, percentile, requestsPerSecond } from './load'
import { getJson, serve, startNode, type Served } from './product'
import { higher, lower, report, shown } from './report'
import { placeOf, type Setting } from './setting'
import { inTurns, median } from './turns'

const TURNS = 10
const COUNT_LINES = fileURLToPath(new URL('count-lines.js', import.meta.url))

export function randomIds({ samples }: BenchChain) {
  const random = seededRandom(11)
  const kinds = (['blocks', 'transactions', 'addresses'] as const).map((kind) =>
    samples[kind].map((id) => `/api/v1/${kind}/${urlId(id)}`),
  )
  return () => {
    const paths = kinds[random(kinds.length)]!
    return paths[random(paths.length)]!
  }
}

/** Serves what the last import left. */
export function serveImported(setting: Setting, name: 'small' | 'large') {
  const place = placeOf(setting, name)
  place.readFolder()
  return serve([...place.flags, '--nb'])
}

async function againstBare({ folder, loadSeconds }: Setting, node: Served, nextPath: () => string) {
  const answers = []
  for (let count = 0; count < 60; count++) answers.push(await getAnswer(node.url + nextPath()))
  const rate = (port: number) => requestsPerSecond(port, nextPath, loadSeconds / 4)
  return besideBare({ folder, node, answers, turns: TURNS, warmUps: 1 }, rate)
}

export async function measureThroughput(setting: Setting, node: Served) {
  const [random, randomFrom] = await againstBare(setting, node, randomIds(setting.large))
  const goal = setting.databaseUrl ? higher(0.1, 0.25) : higher(0.3, 0.5)
  report('Requests/s ÷ bare `node:http`: random ids', random, goal, randomFrom)
  const [hot, hotFrom] = await againstBare(setting, node, () => '/api/v1/blocks/1')
  report('The same for one hot URL', hot, higher(0.5, 0.8), hotFrom)
}

/** Another process downloads. In this one, the collection of its garbage would be most of the p99. */
export async function measureCsv({ large, repeats }: Setting, node: Served) {
  const address = `${node.url}/api/v1/addresses/${urlId(large.busy)}`
  const { transactionCount } = await getJson(address)
  const [start, rounds, latencies] = [performance.now(), Math.min(5, repeats), [] as number[]]
  for (let round = 0; round < rounds; round++) {
    const { exited, output } = startNode([COUNT_LINES, `${address}/transactions.csv`])
    latencies.push(...(await latenciesDuring(exited, node.port, randomIds(large), 20)))
    if (Number(output()) - 1 !== transactionCount) throw new Error(`The CSV had ${output()} lines`)
  }
  const from = `${shown(transactionCount)} rows in ${shown((performance.now() - start) / 1000 / rounds)} s`
  report('API p99 during a full CSV export', percentile(latencies, 0.99), lower(250, 50, 'ms'), from)
}

export async function measureScripts({ url }: Served) {
  const html = await (await fetch(`${url}/block/1`)).text()
  // A browser that knows modules does not load the polyfills marked noModule.
  const tags = html
    .match(/<script[^>]* src="[^"]+"[^>]*>|<link[^>]* as="script"[^>]*>/g)!
    .filter((tag) => !/nomodule/i.test(tag))
  let bytes = 0
  for (const source of new Set(tags.map((tag) => / (?:src|href)="([^"]+)"/.exec(tag)![1]))) {
    bytes += gzipSync(await (await fetch(url + source)).arrayBuffer()).length
  }
  report('JavaScript on a block page, gzipped', bytes / 1000, lower(200, 150, 'kB'))
}

export async function measureStartUp(setting: Setting) {
  const times = await inTurns(Math.min(5, setting.repeats), async (side) => {
    const node = await serveImported(setting, side ? 'large' : 'small')
    await node.stop()
    return node.readySeconds
  })
  const [small, large] = [median(times[0]), median(times[1])]
  report('Start-up to ready, small', small, { better: 'lower', unit: 's' })
  report('Start-up to ready, large', large, { better: 'lower', unit: 's' })
  report('Start-up to ready, large ÷ small', large / small, lower(1.5, 1.1))
}
