import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { urlId } from '../../node/protocol/ids'
import { LIMITS } from '../../node/protocol/limits'
import { inSlices } from '../../node/support/slices'
import { authorities, Branch, person, poaGenesis } from '../support/chains'
import { ask } from '../support/http'
import { seededRandom } from './chains'
import { openConnection } from './load'
import { cpuSeconds, getJson, serve, soleMinerFlags, type Served } from './product'
import { higher, lower, report, shown } from './report'
import { placeOf, type Setting } from './setting'
import { nativeChecksPerSecond } from './syncing'

const SLOT_MS = 500
const SENDERS = 100
const POSTERS = 2
/** The client lets this many wait for a block, which is far from the pool's limits. */
const MOST_WAITING = 15_000
const POLL_MS = 20
const CONNECTIONS = 32

type BatchSetting = Pick<Setting, 'folder' | 'databaseUrl' | 'repeats'> & { transfers: number }

/** The clock runs from the first post until the index shows the last transfer in a block that the node has produced. */
export async function measureBatchedTransfers(setting: BatchSetting) {
  const { folder, transfers } = setting
  const random = seededRandom(16)
  const senders = Array.from({ length: SENDERS }, (_, n) => person(`sender ${n}`))
  const recipients = Array.from({ length: transfers / 10 }, (_, n) => person(`recipient ${n}`))
  const { address, key } = authorities[0]!
  const balances = senders.map(({ address }): [string, number] => [address, 1e12])
  const plan = { authorities: [address], blockInterval: SLOT_MS, timestamp: Date.now(), balances }
  const branch = new Branch(poaGenesis(plan))
  const signed = Array.from({ length: transfers }, (_, n) =>
    branch.transfer(senders[n % SENDERS]!, recipients[random(recipients.length)]!, 1 + random(1000), {
      payload: `order ${100_000 + random(900_000)}`,
    }),
  )
  const bodies = inSlices(signed, LIMITS.batchTransfers).map((batch) => JSON.stringify(batch))

  const place = placeOf(setting, 'batches')
  await place.clear()
  const checks = nativeChecksPerSecond(Math.min(10, setting.repeats))
  const node = await serve([...place.flags, ...soleMinerFlags(join(folder, 'batches'), branch.genesis, key)])

  let [posted, confirmed] = [0, 0]
  const start = performance.now()
  const post = async () => {
    for (let body; (body = bodies.shift());) {
      while (posted - confirmed >= MOST_WAITING) await setTimeout(POLL_MS)
      const { json, text } = await ask(node.url, '/api/v1/transactions/batch', { body })
      const refusal = json?.items ? json.items.find(({ code }) => code) : text
      if (refusal) throw new Error(`A batch gave ${JSON.stringify(refusal)}`)
      posted += json.items.length
    }
  }
  const watch = async () => {
    for (; confirmed < transfers; await setTimeout(POLL_MS)) {
      const { json } = await ask(node.url, '/api/v1/status')
      // Genesis has one transaction for each sender, and every other block has its reward.
      confirmed = json.transactions - SENDERS - json.index.depth
    }
  }
  await Promise.all([watch(), ...Array.from({ length: POSTERS }, post)])
  const rate = transfers / ((performance.now() - start) / 1000)
  await node.stop()
  const from = `${shown(rate)} ÷ ${shown(checks)}`
  report('Transfers/s posted in batches and confirmed ÷ native checks/s', rate / checks, higher(0.25, 0.4), from)
}

async function costOf(node: Served, work: () => Promise<unknown>) {
  const [cpu, start] = [await cpuSeconds(node), performance.now()]
  await work()
  return { ms: performance.now() - start, cpuMs: ((await cpuSeconds(node)) - cpu) * 1000 }
}

/** The single requests come over 32 connections at once, which is their quickest. */
export async function measureBalances({ large, repeats }: Setting, node: Served) {
  const addresses = [...new Set(large.samples.addresses)].slice(0, LIMITS.batchAddresses)
  const body = JSON.stringify({ addresses })
  // Neither side parses its answers, which would time the client.
  const inOne = async () => {
    const { post, close } = await openConnection(node.port)
    await post('/api/v1/balances', body).finally(close)
  }
  const oneByOne = async () => {
    const paths = addresses.map((address) => `/api/v1/addresses/${urlId(address)}`)
    const connections = await Promise.all(Array.from({ length: CONNECTIONS }, () => openConnection(node.port)))
    await Promise.all(
      connections.map(async ({ get, close }) => {
        for (let path; (path = paths.pop());) await get(path)
        close()
      }),
    )
  }

  const last = (await ask(node.url, '/api/v1/balances', { body })).json.items.at(-1)
  const alone = await getJson(`${node.url}/api/v1/addresses/${urlId(addresses.at(-1)!)}`)
  if (JSON.stringify(alone) !== JSON.stringify(last)) throw new Error(`A batch gave ${JSON.stringify(last)}`)

  // Reading the CPU from /metrics takes some itself, which `idle` shows.
  const sides = Object.entries({ idle: async () => {}, batch: inOne, singles: oneByOne })
  const rounds = []
  for (let round = 0; round <= repeats; round++) {
    const costs = {}
    for (const [side, work] of sides) costs[side] = await costOf(node, work)
    // The first round only warms both up.
    if (round > 0) rounds.push(costs)
  }

  for (const [unit, name] of [
    ['cpuMs', "the server's CPU"],
    ['ms', 'time'],
  ]) {
    // A median would leave out the rounds with a garbage collection.
    const mean = (side: string) => rounds.reduce((sum, round) => sum + round[side][unit], 0) / rounds.length
    const [batch, singles] = [mean('batch') - mean('idle'), mean('singles') - mean('idle')]
    const measure = `${shown(addresses.length)} balances in one request ÷ one by one: ${name}`
    report(measure, batch / singles, lower(0.1, 0.05), `${shown(batch)} ÷ ${shown(singles)} ms`)
  }
}
