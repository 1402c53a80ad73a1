// Credits deposits to one address, or to every address in a file, from one event stream.
//   node docs/examples/deposits.js http://127.0.0.1:3000 ADDRESS ledger.json
//   node docs/examples/deposits.js http://127.0.0.1:3000 addresses.csv ledger.json
// On a network with finality it credits final blocks, and never takes a credit back. Elsewhere it counts confirmations.
import { existsSync } from 'node:fs'
import { setTimeout } from 'node:timers/promises'
import { ApiError, Client, LIMITS, parseAccount, parseAddress, UserError } from 'ncoin-explorer'
import { lock, readTable, run, saveJson, tell } from './files.js'
import { addMissing, apply, confirmedDepth, lastBlock, openLedger, rewind } from './ledger.js'

/** Without finality, another branch may well replace the node's blocks while it gives one of these warnings. */
const CUT_OFF = ['isolated', 'minority']
const SAVE_EVERY_MS = 1000
const LOOK_EVERY_MS = 1000

/** A cause to start over in a moment. */
class Waiting extends Error {}

let lastCause = null
/** Says each cause of a delay once, and when it is over. */
function report(cause) {
  if (cause !== lastCause) tell(cause ?? 'Going on')
  lastCause = cause
}

/** Events spell addresses in base64, so every other spelling is changed to that. */
function readAddresses(source) {
  if (parseAddress(source)) return new Set([parseAddress(source)])
  if (!existsSync(source)) {
    tell(`${source} is no address and no file. Only under classic rules can it be an account`)
    return new Set([parseAccount(source)])
  }
  // Other columns may hold names and notes, but an address there would go unwatched.
  const rows = readTable(source, { required: ['address'], isIgnorable: (cell) => !parseAddress(cell) })
  const addresses = rows.map(({ address, where }) => {
    if (!parseAddress(address)) throw new UserError(`${where}: this is not an address`)
    return parseAddress(address)
  })
  return new Set(addresses)
}

const orNull = (request) => request.catch((error) => (error.code === 'not-found' ? null : Promise.reject(error)))

/** Why a final block may not last, if so. Finality holds while less than a third of the authorities misbehave. */
function finalityDoubt({ network, warnings }) {
  const signers = warnings.filter(({ code }) => code === 'double-signed')
  const conflict = warnings.find(({ code }) => code === 'conflicting-finality')
  return conflict ?? (network.finality && 3 * signers.length >= network.authorities.length ? signers[0] : undefined)
}

const inWords = ({ code, detail }) => `the explorer warns of ${code}. ${detail}`

/** Why nothing new may be credited now, or null. An explorer that is not ready may have no warnings to give. */
function creditDoubt(status) {
  const { network, ready, problems, warnings } = status
  const warning = network.finality ? finalityDoubt(status) : warnings.find(({ code }) => CUT_OFF.includes(code))
  if (warning) return inWords(warning)
  return ready ? null : `the explorer is not ready. ${problems.join(' ')}`
}

async function statusFor(client, ledger) {
  const status = await client.status()
  const { name, genesis } = status.network
  if (ledger.network !== undefined && ledger.network !== genesis)
    throw new UserError(
      `The ledger is of another network: its genesis is ${ledger.network}, and that of "${name}" is ${genesis}`,
    )
  return status
}

/** An older ledger does not name its network, but its first deposit can show that this is another. */
async function checkFirstDeposit(client, ledger, { index, final }) {
  const first = ledger.deposits.find(({ depth }) => depth <= Math.min(ledger.creditedDepth, (final ?? index).depth))
  if (first?.hash && !(await orNull(client.transaction(first.hash))))
    throw new UserError(
      `The explorer does not know the ledger's deposit ${first.hash}, so it is of another network or branch`,
    )
}

/** The explorer's answer for the ledger's last block. Without that block, it cannot tell what has happened since. */
async function findLastBlock(client, ledger, status) {
  const [{ depth, hash }, { ready, index, node }] = [lastBlock(ledger), status]
  const block = await orNull(client.block(hash))
  if (block) return block
  if (ledger.network === undefined) await checkFirstDeposit(client, ledger, status)
  if (ready && index.hash === node.hash && index.depth >= depth)
    throw new UserError(
      `The explorer has never had the ledger's block ${depth}, so it is of another network or branch. Use the explorer that the ledger came from, or start a new ledger and compare the two`,
    )
  const place = `the explorer is at block ${index.depth}, ${index.depth < depth ? 'behind' : 'and lacks the end of'} the ledger at block ${depth}`
  throw new Waiting(ledger.network ? place : `${place}, or the ledger is of another network`)
}

/** Takes the ledger back to its last block that is still canonical. */
async function joinChain(client, ledger, status) {
  let block = await findLastBlock(client, ledger, status)
  if (block.canonical) return
  while (!block.canonical) block = await client.block(block.previousBlockHash)
  rewind(ledger, block, status.network.finality)
}

/** What these addresses were paid up to the ledger's last block. */
async function earlierDeposits(client, ledger, addresses) {
  const last = lastBlock(ledger)
  const moved = new Waiting(`the explorer's answers disagree about block ${last.depth}`)
  const balancesOf = async (some) => {
    const answer = await orNull(client.balances(some, { depth: last.depth }))
    if (answer?.hash !== last.hash) throw moved
    return answer.items
  }
  const deposits = []
  for (let start = 0; start < addresses.length; start += LIMITS.batchAddresses) {
    const items = await balancesOf(addresses.slice(start, start + LIMITS.batchAddresses))
    for (const { address, transactionCount } of items.filter((item) => item.transactionCount > 0)) {
      const history = client.all((paging) => client.addressTransactions(address, { toDepth: last.depth, ...paging }))
      let count = 0
      for await (const { hash, from, to, amount, depth } of history) {
        count++
        // The stream starts after genesis.
        if (to === address && from !== to && depth > 0) deposits.push({ hash, to, amount, depth })
      }
      // A replica that lags gives a shorter history without a word.
      if (count !== transactionCount) throw moved
    }
  }
  // A fork meanwhile would have mixed two branches.
  await balancesOf(addresses.slice(0, 1))
  return deposits.toReversed()
}

/** Brings the ledger onto the explorer's chain, with every deposit so far to the watched addresses. */
async function prepare(client, ledger, watched, status) {
  if (ledger.lastEventId) await joinChain(client, ledger, status)
  // A ledger without a network is from a version that could miss an added address's deposits, so all are read.
  const known = new Set(ledger.network ? ledger.addresses : [])
  const added = ledger.lastEventId ? [...watched].filter((address) => !known.has(address)) : []
  if (added.length > 0) {
    // Those up to `creditedDepth` would count as credited at once.
    if (finalityDoubt(status)) throw new Waiting(inWords(finalityDoubt(status)))
    const count = addMissing(ledger, await earlierDeposits(client, ledger, added))
    if (count > 0) tell(`Added ${count} earlier deposits`)
  }
  const dropped = ledger.addresses?.filter((address) => !watched.has(address)) ?? []
  if (dropped.length > 0) tell(`No longer watching ${dropped.length} of the ledger's addresses, such as ${dropped[0]}`)
  Object.assign(ledger, { addresses: [...watched], network: status.network.genesis })
}

/** Credits what is final or deep enough, unless the explorer gives cause for doubt. */
function credit(ledger, status, finalDepth) {
  const [last, { network, index }] = [lastBlock(ledger), status]
  const doubt = creditDoubt(status)
  if (doubt) return report(`Crediting nothing new: ${doubt}`)
  report(null)
  if (network.finality) ledger.creditedDepth = Math.max(ledger.creditedDepth, finalDepth)
  // A status at another tip says nothing about our branch. The events that lead to that tip bring us back here.
  else if (index.hash === last.hash && isDue(ledger, confirmedDepth(ledger)))
    ledger.creditedDepth = confirmedDepth(ledger)
}

const isDue = ({ deposits, creditedDepth }, upTo) =>
  deposits.some(({ depth }) => depth > creditedDepth && depth <= upTo)

/** The deposits and the id are saved together, so a crash can neither lose an event nor count one twice. */
function save(ledger, file) {
  const credited = ledger.deposits.filter(({ depth }) => depth <= ledger.creditedDepth)
  ledger.credited = credited.reduce((sum, { amount }) => sum + amount, 0)
  saveJson(file, ledger)
}

/** The stream's events, and null for each quiet moment. It throws if the connection is lost. */
async function* eventsAndPauses(client, options) {
  const stop = new AbortController()
  const onRetry = (error) => {
    throw error
  }
  const events = client.events({ ...options, onRetry, signal: stop.signal })
  try {
    for (let next; ;) {
      next ??= events.next()
      const step = await Promise.race([next, setTimeout(LOOK_EVERY_MS, null, { ref: false })])
      if (step) next = null
      yield step?.value ?? null
    }
  } finally {
    stop.abort()
  }
}

async function follow(client, ledger, watched, file) {
  const start = await statusFor(client, ledger)
  await prepare(client, ledger, watched, start)
  const { finality } = start.network
  const options = { addresses: [...watched], pending: false, after: 0, lastEventId: ledger.lastEventId }
  let [finalDepth, backlogDepth, savedAt, isSaved] = [-Infinity, start.index.depth, 0, true]
  for await (const event of eventsAndPauses(client, options)) {
    if (event) apply(ledger, watched, event, finality)
    if (event?.event === 'final') finalDepth = event.data.depth
    // A long backlog is not saved after every block. After a fork, the tip may be lower than it was.
    if (event?.event === 'reorg') backlogDepth = 0
    isSaved &&= !event
    if (event && lastBlock(ledger).depth < backlogDepth && Date.now() - savedAt < SAVE_EVERY_MS) continue

    const { creditedDepth } = ledger
    if (!event || (finality ? finalDepth > creditedDepth : isDue(ledger, confirmedDepth(ledger)))) {
      const status = await statusFor(client, ledger)
      // An explorer that has fallen behind, as after a restore, keeps its stream open and silent.
      if (!event && status.index.depth < lastBlock(ledger).depth) await findLastBlock(client, ledger, status)
      credit(ledger, status, finalDepth)
    }
    if (isSaved && ledger.creditedDepth === creditedDepth) continue
    save(ledger, file)
    ;[savedAt, isSaved] = [Date.now(), true]
  }
}

const isTransient = (error) =>
  error instanceof ApiError && ([0, 408, 410, 429].includes(error.status) || error.status >= 500)

await run(['URL', 'ADDRESS_OR_FILE', 'LEDGER'], [], async (url, source, file) => {
  const [client, watched] = [new Client(url), readAddresses(source)]
  lock(file)
  const ledger = openLedger(file)
  console.log(`Watching ${watched.size === 1 ? [...watched][0] : `${watched.size} addresses`}`)
  // Each connection starts with the checks, since the explorer may have been restored or replaced meanwhile.
  for (;;) {
    const delayMs = await follow(client, ledger, watched, file).catch((error) => {
      if (!(error instanceof Waiting) && !isTransient(error)) throw error
      report(`${error instanceof Waiting ? 'Waiting' : 'Reconnecting'}: ${error.message}`)
      return error.retryAfterMs
    })
    await setTimeout(delayMs ?? LOOK_EVERY_MS)
  }
})
