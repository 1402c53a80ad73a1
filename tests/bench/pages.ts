// What a page costs: one that many visitors share, and one that nobody has asked for before.
import { writeFileSync } from 'node:fs'
import { get, type IncomingMessage } from 'node:http'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { urlId } from '../../node/protocol/ids'
import { freePort } from '../support/ports'
import { reportBeside } from './beside-release'
import { requestsPerSecond } from './load'
import { cpuSeconds, startNode, waitFor, type Served } from './product'
import { higher, report, shown } from './report'
import type { Setting } from './setting'
import { inTurns, mean } from './turns'

const TURNS = 6
/** A first rendering takes many times as long. */
const WARM_UP_TURNS = 3
const GZIP = { 'accept-encoding': 'gzip' }

/** As a browser gets it, still compressed. */
async function getPage(url: string) {
  const response = await new Promise<IncomingMessage>((resolve, reject) =>
    get(url, { headers: GZIP }, resolve).on('error', reject),
  )
  if (response.statusCode !== 200) throw new Error(`${url} gave ${response.statusCode}`)
  return { headers: response.headers, body: Buffer.concat(await response.toArray()) }
}

export async function measurePopularPage({ folder, loadSeconds }: Setting, node: Served) {
  const { headers, body } = await getPage(`${node.url}/`)
  for (const name of ['date', 'connection', 'keep-alive']) delete headers[name]
  const [file, port] = [join(folder, 'page.json'), await freePort()]
  writeFileSync(file, JSON.stringify([{ headers, base64: body.toString('base64') }]))
  const bare = startNode([fileURLToPath(new URL('bare-server.js', import.meta.url)), file, port])
  await waitFor(bare, () => getPage(`http://127.0.0.1:${port}`))
  const rate = (port: number) => requestsPerSecond(port, () => '/', loadSeconds / 3, 'accept-encoding: gzip\r\n')
  const rates = await inTurns(TURNS, (side) => rate(side ? port : node.port), WARM_UP_TURNS)
  const [ours, theirs] = [mean(rates[0]), mean(rates[1])]
  await bare.stop()
  const from = `${shown(ours)} ÷ ${shown(theirs)}; the home page, ${shown(body.length / 1000)} kB gzipped`
  report('A popular page: requests/s ÷ bare `node:http`', ours / theirs, higher(0.3, 0.7), from)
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
      for (const path of paths(first + turn)) await getPage(nodes[side]!.url + path)
    })
    const after = await Promise.all(nodes.map(cpuSeconds))
    return after.map((seconds, side) => ((seconds - before[side]!) * 1000) / turns / paths(0).length)
  }
  // The first round lets the compiler finish its work.
  const [ours, released] = (await visit(0).then(() => visit(turns))) as [number, number]
  reportBeside('CPU for a page that no cache holds', released / ours, `${shown(ours)} against ${shown(released)} ms`)
}
