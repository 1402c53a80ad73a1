// Pays a list from one key. Kill it and run it again with the same state file, and nobody is paid twice.
//   node docs/examples/payouts.js http://127.0.0.1:3000 hot.key payouts.csv state.json
// The list has the columns id, to, amount and, if you like, payload. Keep the state file for as long as the list.
import { readFileSync } from 'node:fs'
import { Client, keyWarning, parseKey, payOut, UserError } from 'ncoin-explorer'
import { loadJson, lock, readTable, run, saveJson } from './files.js'

function readOrders(file) {
  return readTable(file, ['id', 'to', 'amount'], ['payload']).map(({ id, to, amount, payload, where }) => {
    if (id.trim() === '') throw new UserError(`${where}: the id is empty`)
    // 1.000 is a thousand in some countries, and one in others.
    if (!/^\d+$/.test(amount.trim())) throw new UserError(`${where}: the amount must be digits alone, not "${amount}"`)
    return { id: id.trim(), to, amount: Number(amount), payload }
  })
}

function readKey(file) {
  const content = readFileSync(file)
  if (keyWarning(content)) throw new UserError(`${file}: ${keyWarning(content)}`)
  return parseKey(content)
}

await run(['URL', 'KEY_FILE', 'LIST', 'STATE'], async (url, keyFile, list, state) => {
  const [client, key, orders] = [new Client(url), readKey(keyFile), readOrders(list)]
  lock(state)
  const until = (await client.status()).network.finality ? 'final' : 'confirmed'
  const saved = loadJson(state)
  const payments = await payOut(client, orders, key, { until, saved, onChange: (all) => saveJson(state, all) })

  const isPaid = (payment) => (until === 'final' ? payment.final : payment.status === 'confirmed')
  const others = payments.filter((payment) => !isPaid(payment))
  for (const { id, status, detail } of others) console.log(`${id} is ${status}${detail ? `: ${detail}` : ''}`)
  const paid = payments.length - others.length
  console.log(`${paid} of ${orders.length} payments are ${until}`)
  if (paid < orders.length) process.exitCode = 1
})
