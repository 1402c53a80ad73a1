// Credits deposits to one address from the event feed alone.
//   node docs/examples/deposits.js http://127.0.0.1:3000 ADDRESS ledger.json
import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs'
import { setTimeout } from 'node:timers/promises'
import { createParser } from 'eventsource-parser'

const CONFIRMATIONS = 6
const [url, address, file] = process.argv.slice(2)
const ledger = existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : { lastEventId: '', deposits: [] }

/** The deposits and the id are saved together, so a crash can neither lose an event nor count one twice. */
function apply({ event, data, id }) {
  if (event === 'reorg') {
    const { forkDepth } = JSON.parse(data)
    ledger.deposits = ledger.deposits.filter(({ depth }) => depth <= forkDepth)
  } else if (event === 'block') {
    for (const { hash, from, to, amount, depth } of JSON.parse(data).transactions) {
      if (to === address && from !== address) ledger.deposits.push({ hash, amount, depth })
    }
  }
  if (!id) return
  ledger.lastEventId = id
  const tip = parseInt(id)
  const settled = ledger.deposits.filter(({ depth }) => tip - depth + 1 >= CONFIRMATIONS)
  ledger.credited = settled.reduce((sum, { amount }) => sum + amount, 0)
  writeFileSync(`${file}.new`, JSON.stringify(ledger), { flush: true })
  renameSync(`${file}.new`, file)
}

for (;;) {
  try {
    const query = new URLSearchParams({ address, after: '0' })
    const response = await fetch(`${url}/api/v1/events?${query}`, { headers: { 'last-event-id': ledger.lastEventId } })
    if (!response.ok) throw new Error((await response.json()).detail)
    const parser = createParser({ onEvent: apply })
    for await (const text of response.body.pipeThrough(new TextDecoderStream())) parser.feed(text)
  } catch (error) {
    console.error(`Reconnecting: ${error.message}`)
  }
  await setTimeout(1000)
}
