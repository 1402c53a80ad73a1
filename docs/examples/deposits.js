// Credits deposits to one address, or to every address in a file, from one event stream.
//   node docs/examples/deposits.js http://127.0.0.1:3000 ADDRESS ledger.json
//   node docs/examples/deposits.js http://127.0.0.1:3000 addresses.csv ledger.json
// On a network with finality it credits final blocks, and never takes a credit back. Elsewhere it counts confirmations.
import { keepLedger } from 'ncoin-explorer'
import { run, tell } from './run.js'

await run(['URL', 'ADDRESS_OR_FILE', 'LEDGER'], [], (url, addresses, file) =>
  keepLedger({ url, addresses, file, tell }),
)
