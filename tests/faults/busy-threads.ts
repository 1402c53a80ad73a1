// A program that ends threads in the middle of their native calls. native-calls.test.ts looks at how it ends itself.
import { once } from 'node:events'
import { setTimeout } from 'node:timers/promises'
import { rulesOf } from '../../node/consensus/genesis'
import { Inspector } from '../../node/inspection/inspector'
import { GatedWorker } from '../../node/support/native-gate'
import { alice, bob, Branch, poaGenesis } from '../support/chains'
import { sized } from '../support/size'

const READING = `
  require('tsx/cjs')
  const { SqliteConnection } = require('./indexer/database/sqlite/connection.ts')
  const connection = new SqliteConnection(':memory:', 'reader')
  require('node:worker_threads').parentPort.postMessage('reading')
  for (let count = 0; ; count++) connection.query('SELECT 1 WHERE 1 IN (' + Array(3000).fill(count) + ')', [])`

async function startReading() {
  const worker = new GatedWorker(READING, { eval: true, execArgv: [] })
  await once(worker, 'message')
  await setTimeout(50)
  return worker
}

/** Only about one end in ten would meet the moment in a signature's check that aborts. */
async function closeBusyInspectors() {
  const branch = new Branch(poaGenesis())
  const transfers = Array(5000).fill(JSON.stringify(branch.transfer(alice, bob, 1)))
  for (let round = 0; round < sized(4, 40); round++) {
    const inspector = new Inspector(rulesOf(branch.genesis))
    const first = inspector.inspectTransfers(transfers.slice(0, 500))
    const rest = inspector.inspectTransfers(transfers).catch(() => {})
    await first
    await inspector.close()
    await rest
  }
}

const WAYS = {
  async terminate() {
    for (let round = 0; round < 3; round++) await (await startReading()).terminate()
  },
  exit: () => startReading().then(() => process.exit(0)),
  close: closeBusyInspectors,
}
await WAYS[process.argv[2]!]()
