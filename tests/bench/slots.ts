// Whether authorities keep producing while transfers pour in, and whether a peer's backlog reaches their blocks.
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { Semaphore } from 'async-mutex'
import { LIMITS } from '../../node/protocol/limits'
import { inSlices } from '../../node/support/slices'
import { authorities, Branch, person, poaGenesis, type Person } from '../support/chains'
import { ask } from '../support/http'
import { openConnection, percentile } from './load'
import { cpuSeconds, getJson, minerFlags, serve, waitFor, type Served } from './product'
import { higher, lower, report, shown } from './report'
import { placeOf, type Setting } from './setting'

const SLOT_MS = 500
const POSTS_PER_SECOND = 500
const SENDERS = 100
/** In a node's first seconds, compiling its code takes a quarter of its CPU. */
const WARM_UP_POSTS_PER_SECOND = 200
/** To each node. */
const CONNECTIONS = 128
const POLL_MS = 250

type SlotSetting = Pick<Setting, 'folder' | 'databaseUrl'> & { crowdSeconds: number; small: number }
type Produced = { timestamp: number; transactionCount: number }

/** A new network, and `count` transfers for it in the order of their nonces. */
function prepare(setting: SlotSetting, producers: Person[], count: number) {
  const senders = Array.from({ length: SENDERS }, (_, n) => person(`sender ${n}`))
  const branch = new Branch(
    poaGenesis({
      authorities: producers.map(({ address }) => address),
      blockInterval: SLOT_MS,
      timestamp: Date.now(),
      balances: senders.map(({ address }) => [address, 1e12]),
    }),
  )
  const genesisFile = join(setting.folder, 'slots-genesis.json')
  writeFileSync(genesisFile, JSON.stringify(branch.genesis))
  const transfers = Array.from({ length: count }, (_, n) =>
    branch.transfer(senders[n % SENDERS]!, senders[(n * 7 + 1) % SENDERS]!, 1 + (n % 1000), { payload: `order ${n}` }),
  )
  const start = async (name: string, producer: Person | null, peers: Served[]) => {
    const place = placeOf(setting, `slots_${name}`)
    await place.clear()
    const keyFile = join(setting.folder, `slots-${name}.key`)
    if (producer) writeFileSync(keyFile, producer.key, { mode: 0o600 })
    const mining = producer ? minerFlags(keyFile) : []
    const dialling = peers.flatMap(({ peerPort }) => ['--peer', `127.0.0.1:${peerPort}`])
    return serve([...place.flags, '--genesis', genesisFile, '--rate-limit', '0', ...mining, ...dialling])
  }
  return { transfers, start }
}

const statusOf = ({ url }: Served) => getJson(`${url}/api/v1/status`)

function untilConfirmed(node: Served, count: number) {
  const isDone = async () => {
    const { transactions, index } = await statusOf(node)
    // Genesis has one transaction for each sender, and every other block has its reward.
    return transactions - SENDERS - index.depth === count
  }
  return waitFor(node, isDone, POLL_MS)
}

/** The canonical blocks after genesis, oldest first. */
async function blocksOf({ url }: Served) {
  const blocks: Produced[] = []
  for (let cursor = ''; ;) {
    const { items, next } = await getJson(`${url}/api/v1/blocks?limit=100${cursor}`)
    blocks.push(...items)
    if (!next) return blocks.reverse().slice(1)
    cursor = `&cursor=${next}`
  }
}

async function cpuOfAll(nodes: Served[]) {
  return (await Promise.all(nodes.map(cpuSeconds))).reduce((sum, seconds) => sum + seconds)
}

/** Posts on the connection that has been idle longest, or waits for one. */
async function openPoster({ port }: Served) {
  const idle = await Promise.all(Array.from({ length: CONNECTIONS }, () => openConnection(port)))
  const turns = new Semaphore(CONNECTIONS)
  const post = (body: string) =>
    turns.runExclusive(async () => {
      const connection = idle.shift()!
      await connection.post('/api/v1/transactions', body)
      idle.push(connection)
    })
  return { post, close: () => idle.forEach(({ close }) => close()) }
}

/** The POSTs go out on a fixed schedule, whether or not the earlier ones have been answered. Gives their waits. */
async function postAtRate(nodes: Served[], bodies: string[], perSecond: number) {
  const posters = await Promise.all(nodes.map(openPoster))
  const from = Date.now()
  const waits: Promise<number>[] = []
  for (const [at, body] of bodies.entries()) {
    const due = from + (at * 1000) / perSecond
    if (due > Date.now()) await setTimeout(due - Date.now())
    // Each sender keeps to one node, as a wallet does.
    waits.push(posters[(at % SENDERS) % nodes.length]!.post(body).then(() => Date.now() - due))
  }
  return Promise.all(waits).finally(() => posters.forEach(({ close }) => close()))
}

export async function measureSlots(setting: SlotSetting) {
  const warmUp = WARM_UP_POSTS_PER_SECOND * setting.crowdSeconds
  const { transfers, start } = prepare(setting, authorities, warmUp + POSTS_PER_SECOND * setting.crowdSeconds)
  const first = await start('0', authorities[0]!, [])
  const nodes = [first, ...(await Promise.all([1, 2].map((at) => start(String(at), authorities[at]!, [first]))))]
  for (const node of nodes) await waitFor(node, async () => (await statusOf(node)).peers === nodes.length - 1)

  const bodies = transfers.map((transfer) => JSON.stringify(transfer))
  await postAtRate(nodes, bodies.splice(0, warmUp), WARM_UP_POSTS_PER_SECOND)
  await untilConfirmed(first, warmUp)
  const [cpuBefore, from] = [await cpuOfAll(nodes), Date.now()]
  const medianWait = percentile(await postAtRate(nodes, bodies, POSTS_PER_SECOND), 0.5)
  const [firstSlot, endSlot] = [Math.ceil(from / SLOT_MS), Math.ceil(Date.now() / SLOT_MS)]
  // A block that loses a race is replaced within a round, so the count waits for one.
  await setTimeout(SLOT_MS * (nodes.length + 1))
  await untilConfirmed(nodes[0]!, transfers.length)
  const cpuMs = (((await cpuOfAll(nodes)) - cpuBefore) * 1000) / bodies.length
  const slots = (await blocksOf(nodes[0]!)).map(({ timestamp }) => Math.floor(timestamp / SLOT_MS))
  await Promise.all(nodes.map(({ stop }) => stop()))

  const [kept, all] = [slots.filter((slot) => slot >= firstSlot && slot < endSlot).length, endSlot - firstSlot]
  report(
    `Slots kept by three authorities at ${POSTS_PER_SECOND} POSTs a second`,
    (100 * kept) / all,
    { ...higher(95, 100), unit: '%', mayBeZero: true },
    `${kept} of ${all}; a POST takes ${medianWait} ms, and ${shown(cpuMs)} ms of CPU on all three`,
  )
}

/** A node that does not mine holds the backlog, and then the one authority connects to it. */
export async function measureBacklog(setting: SlotSetting) {
  const count = setting.small / 2
  const { transfers, start } = prepare(setting, authorities.slice(0, 1), count)
  const holder = await start('holder', null, [])
  for (const batch of inSlices(transfers, LIMITS.batchTransfers))
    await ask(holder.url, '/api/v1/transactions/batch', { body: JSON.stringify(batch) })
  const { pending } = await statusOf(holder)
  if (pending !== count) throw new Error(`The pool took ${pending} of ${count} transfers`)

  const producer = await start('producer', authorities[0]!, [holder])
  await untilConfirmed(producer, count)
  const blocks = await blocksOf(producer)
  await Promise.all([holder.stop(), producer.stop()])

  // The first block is made as the node starts, before it can have heard of any transfer.
  const during = blocks.slice(1, blocks.findLastIndex(({ transactionCount }) => transactionCount > 1) + 1)
  const empty = during.filter(({ transactionCount }) => transactionCount === 1).length
  const seconds = ((during.at(-1) ?? blocks[0]!).timestamp - blocks[0]!.timestamp) / 1000
  report(
    `Empty blocks while a backlog of ${shown(count)} waits on a peer`,
    (100 * empty) / Math.max(1, during.length),
    { ...lower(10, 0, '%'), mayBeZero: true },
    `${empty} of ${during.length}, in ${shown(seconds)} s`,
  )
}
