// Prints every transaction of one address, from genesis on and then live.
//   node examples/follow-address.js ADDRESS GENESIS_FILE HOST:PORT
// Without arguments, it follows a miner that it starts itself.
import { hashTransaction, Node, parseAddress } from 'ncoin-explorer'
import { filter, mergeMap } from 'rxjs'

function follow(node, address) {
  node.reorg$.subscribe(({ forkIndex }) => console.log(`Forget what came after block ${forkIndex}`))
  node.chain$
    .pipe(
      mergeMap(({ index, raw }) => raw.transactions.map((transaction) => ({ index, ...transaction }))),
      filter(({ data }) => data.from === address || data.to === address),
    )
    .subscribe(({ index, data }) => {
      const what = !data.from ? 'earned' : data.from === data.to ? 'kept' : data.to === address ? 'received' : 'sent'
      console.log(`block ${index}: ${what} ${data.amount} ${JSON.stringify(data.payload)} ${hashTransaction({ data })}`)
    })
}

const [address, genesis, peer] = process.argv.slice(2)
if (peer) {
  const watcher = await Node.open({ genesis, peers: [peer], mine: false })
  follow(watcher, parseAddress(address) ?? address)
  process.once('SIGINT', () => watcher.close())
} else {
  const miner = await Node.open({ difficulty: 8 })
  for (const note of ['first', 'second']) await miner.process(note)
  const watcher = await Node.open({ difficulty: 8, mine: false })
  follow(watcher, miner.address)
  await watcher.connect(miner)
  await Promise.all([miner.close(), watcher.close()])
}
