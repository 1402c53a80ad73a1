// Five nodes in a ring store 50 records. It prints what each saw, and must then exit by itself.
import { Node } from 'ncoin-explorer'
import { setTimeout } from 'node:timers/promises'

let seed = 5
const random = (below) => (seed = (seed * 48_271) % 2_147_483_647) % below

const nodes = await Promise.all([0, 1, 2, 3, 4].map((id) => Node.open({ id: `node ${id}`, difficulty: 10 })))
const seen = nodes.map((node) => {
  const view = { chain: [], requests: [] }
  node.reorg$.subscribe(({ forkIndex }) => (view.chain.length = forkIndex + 1))
  node.chain$.subscribe(({ hash, prev, minedBy, data }) => view.chain.push({ hash, prev, minedBy, data }))
  node.mine$.subscribe(({ data }) => view.requests.push(data))
  return view
})
await Promise.all(nodes.map((node, at) => node.connect(nodes[(at + 1) % nodes.length])))

for (let next = 0; next < 50;) {
  const together = Math.min(1 + random(6), 50 - next)
  await Promise.all(Array.from({ length: together }, () => nodes[random(nodes.length)].process(next++)))
}

const isSettled = ({ chain }) =>
  chain.at(-1).hash === nodes[0].lastBlock.hash && chain.flatMap(({ data }) => data).length >= 50
while (!seen.every(isSettled)) await setTimeout(10)
console.log(JSON.stringify(seen))
await Promise.all(nodes.map((node) => node.close()))
