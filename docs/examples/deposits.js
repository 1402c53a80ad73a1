// Credits deposits to one address from the event feed.
//   node docs/examples/deposits.js http://127.0.0.1:3000 ADDRESS ledger.json
// On a network with finality it credits final blocks, and never takes a credit back. Elsewhere it counts confirmations.
import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs'
import { setTimeout } from 'node:timers/promises'
import { createParser } from 'eventsource-parser'

const CONFIRMATIONS = 6
/** While the node gives one of these warnings, another branch may well replace its blocks. */
const CUT_OFF = ['isolated', 'minority']

const [url, address, file] = process.argv.slice(2)
const ledger = existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : { lastEventId: '', deposits: [] }
/** An event's id starts with the depth of the last block that was sent. */
const confirmedDepth = () => (parseInt(ledger.lastEventId) || 0) - CONFIRMATIONS + 1
ledger.creditedDepth ??= confirmedDepth()
let tipHash

async function get(path, headers) {
  const response = await fetch(`${url}/api/v1${path}`, { headers })
  if (!response.ok) throw new Error((await response.json()).detail)
  return response
}

function apply({ event, data: json, id }) {
  const data = JSON.parse(json)
  if (event === 'tip' || event === 'block') tipHash = data.hash
  if (event === 'final') ledger.creditedDepth = Math.max(ledger.creditedDepth, data.depth)
  if (event === 'reorg') {
    ledger.deposits = ledger.deposits.filter(({ depth }) => depth <= data.forkDepth)
    ledger.creditedDepth = Math.min(ledger.creditedDepth, data.forkDepth)
  }
  if (event === 'block') {
    for (const { hash, from, to, amount, depth } of data.transactions) {
      if (to === address && from !== address) ledger.deposits.push({ hash, amount, depth })
    }
  }
  if (id) ledger.lastEventId = id
}

async function creditConfirmed() {
  const depth = confirmedDepth()
  if (!ledger.deposits.some((deposit) => deposit.depth > ledger.creditedDepth && deposit.depth <= depth)) return
  const { ready, index, warnings = [] } = await (await get('/status')).json()
  // A status at another tip says nothing about our branch. The events that lead to that tip bring us back here.
  if (ready && index.hash === tipHash && !warnings.some(({ code }) => CUT_OFF.includes(code)))
    ledger.creditedDepth = depth
}

/** The deposits and the id are saved together, so a crash can neither lose an event nor count one twice. */
function save() {
  const credited = ledger.deposits.filter(({ depth }) => depth <= ledger.creditedDepth)
  ledger.credited = credited.reduce((sum, { amount }) => sum + amount, 0)
  writeFileSync(`${file}.new`, JSON.stringify(ledger), { flush: true })
  renameSync(`${file}.new`, file)
}

for (;;) {
  try {
    const { network } = await (await get('/status')).json()
    const query = new URLSearchParams({ address, after: '0' })
    const { body } = await get(`/events?${query}`, { 'last-event-id': ledger.lastEventId })
    const parser = createParser({ onEvent: apply })
    for await (const text of body.pipeThrough(new TextDecoderStream())) {
      parser.feed(text)
      if (!network.finality) await creditConfirmed()
      save()
    }
  } catch (error) {
    console.error(`Reconnecting: ${error.message}`)
  }
  await setTimeout(1000)
}
