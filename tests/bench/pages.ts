// What a page costs: one that many visitors share, and one that nobody has asked for before.
import { urlId } from '../../node/protocol/ids'
import { besideBare, getAnswer } from './beside-bare'
import { reportBeside } from './beside-release'
import { requestsPerSecond } from './load'
import { cpuSeconds, type Served } from './product'
import { higher, report, shown } from './report'
import type { Setting } from './setting'
import { inTurns } from './turns'

const TURNS = 6
/** A first rendering takes many times as long. */
const WARM_UP_TURNS = 3
const GZIP = { 'accept-encoding': 'gzip' }

export async function measurePopularPage({ folder, loadSeconds }: Setting, node: Served) {
  const page = await getAnswer(`${node.url}/`, GZIP)
  const rate = (port: number) => requestsPerSecond(port, () => '/', loadSeconds / 3, 'accept-encoding: gzip\r\n')
  const [ratio, rates] = await besideBare({ folder, node, answers: [page], turns: TURNS, warmUps: WARM_UP_TURNS }, rate)
  const from = `${rates}; the home page, ${shown(page.body.length / 1000)} kB gzipped`
  report('A popular page: requests/s ÷ bare `node:http`', ratio, higher(0.3, 0.7), from)
}

/** The CPU time of the whole process for one page, over six kinds of page. No URL is asked for twice. */
export async function compareNewPages({ repeats, small: { samples } }: Setting, nodes: Served[]) {
  const pick = (ids: string[], n: number) => urlId(ids[n % ids.length]!)
  const paths = (n: number) =>
    [
      ...['/', '/blocks', '/txs', `/block/${pick(samples.blocks, n)}`],
      ...[`/tx/${pick(samples.transactions, n)}`, `/address/${pick(samples.addresses, n)}`],
    ].map((path) => `${path}?visit=${n}`)
  const turns = TURNS * repeats
  async function visit(first: number) {
    const before = await Promise.all(nodes.map(cpuSeconds))
    // A node spends next to nothing in the other's turns, so its CPU is read only at the ends.
    await inTurns(turns, async (side, turn) => {
      for (const path of paths(first + turn)) await getAnswer(nodes[side]!.url + path, GZIP)
    })
    const after = await Promise.all(nodes.map(cpuSeconds))
    return after.map((seconds, side) => ((seconds - before[side]!) * 1000) / turns / paths(0).length)
  }
  // The first round lets the compiler finish its work.
  const [ours, released] = (await visit(0).then(() => visit(turns))) as [number, number]
  reportBeside('CPU for a page that no cache holds', released / ours, `${shown(ours)} against ${shown(released)} ms`)
}
