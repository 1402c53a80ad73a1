// What open tabs and event streams cost the node. Both sides of each ratio take turns on one node.
import { writeFileSync } from 'node:fs'
import { connect } from 'node:net'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { hashBlock } from '../../node/protocol/hash'
import type { Block, Transfer } from '../../node/protocol/types'
import { alice, bob, Branch, poaGenesis } from '../support/chains'
import { freePort } from '../support/ports'
import { connectReading, openLiveTab } from './live-tab'
import { percentile } from './load'
import { cpuSeconds, getJson, metricOf, residentMB, serve, waitFor } from './product'
import { lower, report, shown } from './report'
import { placeOf, type Setting } from './setting'
import { inTurns } from './turns'

type LiveSetting = Pick<Setting, 'folder' | 'databaseUrl' | 'listeners' | 'repeats'>
type Scene = Awaited<ReturnType<typeof startScene>>

const PER_BLOCK = 100
const FEW_TABS = 10
/** Longer than a tab rests between two refreshes on an idle machine, so that no block shares a refresh with another. */
const BLOCK_PAUSE_MS = 900
const POST_PAUSE_MS = 10

/** A node that gets its blocks from a plain peer. */
async function startScene(setting: LiveSetting) {
  const branch = new Branch(poaGenesis({ balances: [[alice.address, 1e9]] }))
  const [place, genesisFile] = [placeOf(setting, 'live'), join(setting.folder, 'live-genesis.json')]
  await place.clear()
  writeFileSync(genesisFile, JSON.stringify(branch.genesis))
  const node = await serve([...place.flags, '--genesis', genesisFile, '--nb'])
  const peer = connect({ port: node.peerPort, host: '127.0.0.1', noDelay: true }).resume()
  const send = (type: string, data: unknown) => peer.write(`${JSON.stringify({ type, data })}\n`)
  send('hello', { port: await freePort() })
  const until = (isDone: () => boolean | Promise<boolean>) => waitFor(node, async () => isDone(), 20)
  return {
    node,
    branch,
    until,
    send: (block: Block) => send('block', block),
    transfers: (count: number) => Array.from({ length: count }, () => branch.transfer(alice, bob, 1)),
    async add(block: Block) {
      send('block', block)
      await until(async () => (await getJson(`${node.url}/api/v1/status`)).index.hash === hashBlock(block))
    },
    stop: () => (peer.destroy(), node.stop()),
  }
}

/** Milliseconds that all of the node's threads spend while `work` runs. */
async function cpuDuring(scene: Scene, work: () => Promise<void>) {
  const before = await cpuSeconds(scene.node)
  await work()
  return ((await cpuSeconds(scene.node)) - before) * 1000
}

const untilStreams = (scene: Scene, count: number) =>
  scene.until(async () => (await metricOf(scene.node, 'ncoin_event_streams')) === count)

/** Streams that get every event. The function that it gives closes them. */
async function openStreams(scene: Scene, count: number, onBytes: (bytes: Buffer, stream: number) => void) {
  const sockets = Array.from({ length: count }, (_, stream) => {
    const socket = connectReading(scene.node.port, (bytes) => onBytes(bytes, stream))
    socket.write('GET /api/v1/events HTTP/1.1\r\nHost: localhost\r\n\r\n')
    return socket
  })
  await untilStreams(scene, count)
  return () => (sockets.forEach((socket) => socket.destroy()), untilStreams(scene, 0))
}

/** Gives each side's samples. With several turns, the first only warms the node up. */
async function samplesOf(repeats: number, counts: [number, number], sample: (count: number) => Promise<number[]>) {
  const turns = Math.ceil(repeats / 4)
  const sides = await inTurns(turns, (side) => sample(counts[side]), turns > 1 ? 1 : 0)
  return sides.map((samples) => samples.flat())
}

const medians = (sides: number[][]) => sides.map((samples) => percentile(samples, 0.5)) as [number, number]

/** The clock runs from the peer's write of a block to each listener's read. */
async function measureDelivery(scene: Scene, { listeners, repeats }: LiveSetting) {
  const [many, one] = (
    await samplesOf(repeats, [listeners, 1], async (count) => {
      const latencies: number[] = []
      let [mark, start] = [Buffer.from('no block yet'), 0]
      const close = await openStreams(scene, count, (bytes) => {
        if (bytes.includes(mark)) latencies.push(performance.now() - start)
      })
      for (let sent = 1; sent <= repeats; sent++) {
        const block = scene.branch.mine(scene.transfers(PER_BLOCK))
        mark = Buffer.from(`"hash":"${hashBlock(block)}"`)
        await setTimeout(50)
        start = performance.now()
        scene.send(block)
        await scene.until(() => latencies.length === sent * count)
      }
      await close()
      return latencies
    })
  ).map((latencies) => percentile(latencies, 0.95)) as [number, number]
  const measure = `Block received to event delivered, ${shown(listeners)} listeners (p95)`
  report(measure, many, lower(250, 50, 'ms'))
  report(`${measure} ÷ with one`, many / one, lower(2, 1.2), `${shown(many)} ÷ ${shown(one)} ms`)
}

async function post({ node }: Scene, transfer: Transfer) {
  const response = await fetch(`${node.url}/api/v1/transactions`, { method: 'POST', body: JSON.stringify(transfer) })
  if (response.status !== 202) throw new Error(`A POST gave ${await response.text()}`)
  await response.arrayBuffer()
}

async function measurePosts(scene: Scene, { listeners, repeats }: LiveSetting) {
  const streams = listeners / 5
  const [open, none] = medians(
    await samplesOf(repeats, [streams, 0], async (count) => {
      const transfers = scene.transfers(10 * repeats)
      const heard = Array.from({ length: count }, () => ({ events: 0, rest: '' }))
      const close = await openStreams(scene, count, (bytes, stream) => {
        const pieces = (heard[stream]!.rest + bytes.toString('latin1')).split('event: pending\n')
        heard[stream] = { events: heard[stream]!.events + pieces.length - 1, rest: pieces.at(-1)!.slice(-20) }
      })
      const cpu = await cpuDuring(scene, async () => {
        for (const transfer of transfers) await post(scene, transfer).then(() => setTimeout(POST_PAUSE_MS))
        await scene.until(() => heard.every(({ events }) => events === transfers.length))
      })
      await close()
      await scene.add(scene.branch.mine(transfers))
      return [cpu / transfers.length]
    }),
  )
  const from = `${shown(open)} ÷ ${shown(none)} ms`
  report(`CPU for a POST with ${shown(streams)} streams open ÷ with none`, open / none, lower(1.5, 1.1), from)
}

/** The blocks are empty, so that little but the tabs is counted on either side. */
async function measureTabs(scene: Scene, { listeners, repeats }: LiveSetting) {
  let megabytes = 0
  const [many, few] = medians(
    await samplesOf(repeats, [listeners, FEW_TABS], async (count) => {
      const tabs = await Promise.all(Array.from({ length: count }, () => openLiveTab(scene.node.port)))
      const blocks = scene.branch.mineEmpty(Math.min(5, repeats))
      const cpu = await cpuDuring(scene, async () => {
        for (const [at, block] of blocks.entries()) {
          if (repeats > 1) await setTimeout(BLOCK_PAUSE_MS)
          scene.send(block)
          await scene.until(() => tabs.every(({ refreshes }) => refreshes > at))
        }
      })
      megabytes = Math.max(megabytes, await residentMB(scene.node))
      for (const tab of tabs) tab.close()
      await untilStreams(scene, 0)
      return [cpu / blocks.length]
    }),
  )
  const measure = `CPU for one block with ${shown(listeners)} live tabs on the home page ÷ with ${FEW_TABS}`
  report(measure, many / few, lower(5, 2), `${shown(many)} ÷ ${shown(few)} ms; the node held ${shown(megabytes)} MB`)
}

export async function measureLive(setting: LiveSetting, parts: { events: boolean; tabs: boolean }) {
  const scene = await startScene(setting)
  // Every list and chart of the home page is full after these.
  for (let count = 0; count < 3 * setting.repeats; count++) await scene.add(scene.branch.mine(scene.transfers(5)))
  if (parts.events) await measureDelivery(scene, setting).then(() => measurePosts(scene, setting))
  if (parts.tabs) await measureTabs(scene, setting)
  await scene.stop()
}
