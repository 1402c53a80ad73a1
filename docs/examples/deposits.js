// Credits deposits to one address, or to every address in a file, from one event stream.
//   node docs/examples/deposits.js http://127.0.0.1:3000 ADDRESS ledger.json
//   node docs/examples/deposits.js http://127.0.0.1:3000 addresses.csv ledger.json
// On a network with finality it credits final blocks, and never takes a credit back. Elsewhere it counts confirmations.
import { existsSync } from 'node:fs'
import { setTimeout } from 'node:timers/promises'
import { ApiError, Client, LIMITS, parseAccount, parseAddress, UserError } from 'ncoin-explorer'
import { loadJson, readTable, run, saveJson } from './files.js'

const CONFIRMATIONS = 6
/** While the node gives one of these warnings, another branch may well replace its blocks. */
const CUT_OFF = ['isolated', 'minority']
const SAVE_EVERY_MS = 1000

/** An event's id starts with the depth of the last block that was sent. */
const lastDepth = (ledger) => parseInt(ledger.lastEventId) || 0
const confirmedDepth = (ledger) => lastDepth(ledger) - CONFIRMATIONS + 1

/** Events spell addresses in base64, so every other spelling is changed to that. */
function readAddresses(source) {
  if (parseAddress(source)) return new Set([parseAddress(source)])
  if (!existsSync(source)) {
    console.error(`${source} is no address and no file. Only under classic rules can it be an account`)
    return new Set([parseAccount(source)])
  }
  const addresses = readTable(source, ['address']).map(({ address, where }) => {
    if (!parseAddress(address)) throw new UserError(`${where}: this is not an address`)
    return parseAddress(address)
  })
  return new Set(addresses)
}

/** Adds what an address was paid before the ledger began to watch it. */
async function addEarlierDeposits(client, ledger, watched) {
  const known = new Set(ledger.addresses)
  const added = lastDepth(ledger) === 0 ? [] : [...watched].filter((address) => !known.has(address))
  const { ready, index } = await client.status()
  if (added.length > 0 && !ready && index.depth < lastDepth(ledger))
    throw new ApiError(503, 'unavailable', 'the explorer has not reached the block of this ledger')
  // An address that comes back to the list is read anew.
  const deposits = ledger.deposits.filter(({ to }) => known.has(to) || !watched.has(to))
  const unnamed = new Set(deposits.filter(({ to }) => to === undefined))

  while (added.length > 0) {
    const { items } = await client.balances(added.splice(0, LIMITS.batchAddresses))
    for (const { address } of items.filter(({ transactionCount }) => transactionCount > 0)) {
      const filter = { direction: 'in', toDepth: lastDepth(ledger) }
      const history = client.all((paging) => client.addressTransactions(address, { ...filter, ...paging }))
      for await (const { hash, from, to, amount, depth } of history) {
        // The stream starts after genesis.
        if (from === to || depth === 0) continue
        // A ledger from before it could watch many addresses has this deposit, but without its `to`.
        const twin = [...unnamed].find((each) => each.depth === depth && each.amount === amount)
        if (unnamed.delete(twin)) twin.to = to
        else deposits.push({ hash, to, amount, depth })
      }
    }
  }
  ledger.deposits = deposits
  ledger.addresses = [...watched]
}

function apply(ledger, watched, { event, data, id }) {
  if (event === 'final') ledger.creditedDepth = Math.max(ledger.creditedDepth, data.depth)
  if (event === 'reorg') {
    ledger.deposits = ledger.deposits.filter(({ depth }) => depth <= data.forkDepth)
    ledger.creditedDepth = Math.min(ledger.creditedDepth, data.forkDepth)
  }
  if (event === 'block') {
    for (const { hash, from, to, amount, depth } of data.transactions) {
      if (watched.has(to) && from !== to) ledger.deposits.push({ hash, to, amount, depth })
    }
  }
  ledger.lastEventId = id
}

async function creditConfirmed(client, ledger, tipHash) {
  const depth = confirmedDepth(ledger)
  if (!ledger.deposits.some((deposit) => deposit.depth > ledger.creditedDepth && deposit.depth <= depth)) return
  const { ready, index, warnings = [] } = await client.status()
  // A status at another tip says nothing about our branch. The events that lead to that tip bring us back here.
  if (ready && index.hash === tipHash && !warnings.some(({ code }) => CUT_OFF.includes(code)))
    ledger.creditedDepth = depth
}

/** The deposits and the id are saved together, so a crash can neither lose an event nor count one twice. */
function save(ledger, file) {
  const credited = ledger.deposits.filter(({ depth }) => depth <= ledger.creditedDepth)
  ledger.credited = credited.reduce((sum, { amount }) => sum + amount, 0)
  saveJson(file, ledger)
}

const onRetry = ({ message }) => console.error(`Reconnecting: ${message}`)

async function follow(client, ledger, watched, file) {
  await addEarlierDeposits(client, ledger, watched)
  const { network, index } = await client.status()
  const options = { addresses: [...watched], pending: false, after: 0, lastEventId: ledger.lastEventId, onRetry }
  let [tipHash, backlogDepth, savedAt] = [null, index.depth, 0]
  for await (const event of client.events(options)) {
    apply(ledger, watched, event)
    if (event.event === 'tip' || event.event === 'block') tipHash = event.data.hash
    // A long backlog is not saved after every block. After a fork, the tip may be lower than it was.
    if (event.event === 'reorg') backlogDepth = 0
    if (lastDepth(ledger) < backlogDepth && Date.now() - savedAt < SAVE_EVERY_MS) continue
    if (!network.finality) await creditConfirmed(client, ledger, tipHash)
    save(ledger, file)
    savedAt = Date.now()
  }
}

await run(['URL', 'ADDRESS_OR_FILE', 'LEDGER'], async (url, source, file) => {
  const [client, watched] = [new Client(url), readAddresses(source)]
  const ledger = loadJson(file) ?? { lastEventId: '', deposits: [] }
  ledger.creditedDepth ??= confirmedDepth(ledger)
  console.log(`Watching ${watched.size === 1 ? [...watched][0] : `${watched.size} addresses`}`)
  // The stream resumes by itself. This loop is for the other requests.
  for (;;) {
    await follow(client, ledger, watched, file).catch((error) => {
      if (!(error instanceof ApiError) || ![0, 429, 502, 503, 504].includes(error.status)) throw error
      onRetry(error)
    })
    await setTimeout(1000)
  }
})
