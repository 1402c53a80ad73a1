// Three miners race for each record. One wins, and the others adopt its block.
import { Node } from 'ncoin-explorer'
import { first, firstValueFrom } from 'rxjs'

const miners = await Promise.all(['ada', 'ben', 'cy'].map((id) => Node.open({ id, difficulty: 16 })))
const [ada, ben, cy] = miners
await Promise.all([ada.connect(ben), ben.connect(cy), cy.connect(ada)])

const nameOf = (address) => miners.find((miner) => miner.address === address)?.id ?? 'nobody'
ada.reorg$.subscribe(({ forkIndex }) => console.log(`A tie: the blocks after ${forkIndex} are replaced`))
ada.chain$.subscribe(({ index, hash, minedBy, data }) =>
  console.log(`${index} ${hash.slice(0, 16)} mined by ${nameOf(minedBy)} ${JSON.stringify(data)}`),
)

for (let lap = 1; lap <= 6; lap++) {
  await miners[lap % 3].process({ lap })
  await firstValueFrom(ada.chain$.pipe(first(({ data }) => data.some((record) => record.lap === lap))))
}
await Promise.all(miners.map((miner) => miner.close()))
