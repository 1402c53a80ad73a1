// What visitors cost the node. It needs only the command line and the API, so `--ncoin` can name any release.
// It always runs on SQLite.
import { mkdirSync, rmSync } from 'node:fs'
import { Agent, request } from 'node:http'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { urlId } from '../../node/protocol/ids'
import { alice, authorities, bob, Branch, poaGenesis } from '../support/chains'
import { percentile } from './load'
import { getJson, residentMB, serve, soleMinerFlags, waitFor, type Served } from './product'
import { higher, lower, report, shown } from './report'

interface Setting {
  folder: string
  crowdSeconds: number
}

const CLIENTS = 200
const PAGES = ['/', '/txs', '/blocks', '/block/1', `/address/${urlId(alice.address)}`]
const MEMORY_LOOK_MS = 500
const SLOT_MS = 500
const POST_PAUSE_MS = 50

function freshFolder({ folder }: Setting, name: string) {
  const path = join(folder, name)
  rmSync(path, { recursive: true, force: true })
  mkdirSync(path)
  return path
}

function statusOf(url: string, agent: Agent, body?: string) {
  return new Promise<number>((resolve, reject) => {
    request(url, { agent, headers: { 'accept-encoding': 'gzip' }, method: body ? 'POST' : 'GET' }, (response) => {
      response.resume().on('close', () => resolve(response.statusCode!))
    })
      .on('error', reject)
      .end(body)
  })
}

/** The median time of one client's POSTs, sent one after another. Each has a connection of its own. */
async function postTime({ url }: Served, branch: Branch, seconds: number) {
  const [times, agent] = [[] as number[], new Agent()]
  for (const end = performance.now() + seconds * 1000; performance.now() < end; await setTimeout(POST_PAUSE_MS)) {
    const body = JSON.stringify(branch.transfer(alice, bob, 1))
    const start = performance.now()
    const status = await statusOf(`${url}/api/v1/transactions`, agent, body)
    if (status !== 202) throw new Error(`A POST gave ${status}`)
    times.push(performance.now() - start)
  }
  return percentile(times, 0.5)
}

/** Each client asks for one page after another, and no two requests have the same URL, so nothing is shared. */
function startCrowd({ url }: Served) {
  const agent = new Agent({ keepAlive: true })
  const counts = { sent: 0, rendered: 0, refused: 0 }
  let isRunning = true
  const visit = async () => {
    while (isRunning) {
      const status = await statusOf(`${url}${PAGES[counts.sent % PAGES.length]}?visit=${counts.sent++}`, agent)
      counts[status === 200 ? 'rendered' : 'refused']++
    }
  }
  for (let client = 0; client < CLIENTS; client++) visit().catch(() => {})
  return () => ((isRunning = false), agent.destroy(), { ...counts })
}

async function peakMB(node: Served, seconds: number) {
  let peak = 0
  for (const end = performance.now() + seconds * 1000; performance.now() < end; await setTimeout(MEMORY_LOOK_MS))
    peak = Math.max(peak, await residentMB(node))
  return peak
}

export async function measureCrowd(setting: Setting) {
  const folder = freshFolder(setting, 'crowd')
  const { address, key } = authorities[0]!
  const branch = new Branch(poaGenesis({ authorities: [address], blockInterval: SLOT_MS, timestamp: Date.now() }))
  const node = await serve([
    '-d',
    join(folder, 'data'),
    ...soleMinerFlags(join(folder, 'authority'), branch.genesis, key),
  ])
  const tip = async () => (await getJson(`${node.url}/api/v1/blocks?limit=1`)).items[0]

  // The first round warms the node up, and fills the page with rows.
  await postTime(node, branch, setting.crowdSeconds / 4)
  await (await fetch(`${node.url}/txs`)).text()
  const idle = await postTime(node, branch, setting.crowdSeconds / 4)
  const first = await tip()
  const stopCrowd = startCrowd(node)
  const [crowded, early] = await Promise.all([
    postTime(node, branch, setting.crowdSeconds),
    peakMB(node, setting.crowdSeconds),
  ])
  const late = await peakMB(node, setting.crowdSeconds / 2)
  const { sent, rendered, refused } = stopCrowd()
  // Slots that were missed at the end show only once a later block is there.
  const stoppedAt = Date.now()
  await waitFor(node, async () => (await tip()).timestamp > stoppedAt, 100)
  const last = await tip()
  await node.stop()

  const pages = `of ${shown(sent)} pages, ${shown(rendered)} rendered and ${shown(refused)} refused`
  const times = `${shown(crowded)} ÷ ${shown(idle)} ms; ${pages}`
  report(`A POST's median time under ${CLIENTS} clients on distinct pages ÷ idle`, crowded / idle, lower(5, 2), times)
  const [blocks, slots] = [last.depth - first.depth, Math.round((last.timestamp - first.timestamp) / SLOT_MS)]
  report('Share of slots kept meanwhile', blocks / slots, higher(1, 1), `${blocks} of ${slots}`)
  const peaks = `${shown(early)} MB in the first two thirds, and ${shown(late)} MB in the last`
  report('Peak memory under that crowd', Math.max(early, late), lower(800, 500, 'MB'), peaks)
}

export async function measureIdleMemory(setting: Setting) {
  const dev = await serve(['dev', '-d', freshFolder(setting, 'dev')])
  for (const page of ['/', '/blocks', '/txs', '/network']) await (await fetch(dev.url + page)).text()
  await setTimeout(setting.crowdSeconds * 1000)
  const megabytes = await residentMB(dev)
  await dev.stop()
  report('Memory of an idle `ncoin dev` that has served pages', megabytes, lower(450, 300, 'MB'))
}
