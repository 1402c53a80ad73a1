// Pays a list from one key. Kill it and run it again with the same state file, and nobody is paid twice.
//   node docs/examples/payouts.js http://127.0.0.1:3000 hot.key payouts.csv state.json [--again]
// The list has the columns id, to, amount and, if you like, payload. Keep the state file for as long as the list.
// A row that the key has paid before, and that the state file does not know of, is refused unless --again is given.
import { payList } from 'ncoin-explorer'
import { printable, run, tell } from './run.js'

await run(['URL', 'KEY_FILE', 'LIST', 'STATE'], ['again'], async (url, keyFile, list, state, { again }) => {
  const { goal, rows } = await payList({ url, keyFile, list, state, again, tell })
  const others = rows.filter(({ isPaid }) => !isPaid)
  for (const { id, status, detail } of others)
    console.log(printable(`${id} is ${status}${detail ? `: ${detail}` : ''}`))
  console.log(`${rows.length - others.length} of ${rows.length} payments are ${goal}`)
  if (others.length > 0) process.exitCode = 1
})
