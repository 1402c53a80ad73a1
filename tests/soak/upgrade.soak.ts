// Four processes of the last release are upgraded one by one. RELEASE may name its dist/index.js, to spare the build.
import { execSync } from 'node:child_process'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { checkProof } from '../../client/proofs/check-proof'
import { pause } from '../../node/support/pause'
import { alice, Branch, carol, finalityGenesis, members } from '../support/chains'
import { freePort } from '../support/ports'
import { fileOf, mining, NCOIN, startNcoin } from '../support/processes'
import { scratchFolder, until } from '../support/scratch'

const LAST_RELEASE = '0f8c48f'

function buildRelease() {
  const folder = scratchFolder()
  execSync(`git archive ${LAST_RELEASE} | tar -x -C "${folder}" && cd "${folder}" && npm ci`, { stdio: 'ignore' })
  return join(folder, 'dist', 'index.js')
}

test('a network under traffic gains certificates one node at a time, and loses no final block', async () => {
  const release = process.env.RELEASE ?? buildRelease()
  const genesis = finalityGenesis({ timestamp: Date.now(), blockInterval: 500 })
  const places: any[] = []
  for (const key of members.slice(0, 4))
    places.push({ key, data: scratchFolder(), port: await freePort(), rest: await freePort() })
  const start = ({ key, data, port, rest }, script = NCOIN) => {
    const peers = places.filter((each) => each.port !== port).flatMap((each) => ['--peer', `127.0.0.1:${each.port}`])
    return startNcoin(
      ['-d', data, '--genesis', fileOf(JSON.stringify(genesis)), '-p', port, '-r', rest, ...peers, ...mining(key)],
      { script },
    )
  }
  const nodes = await Promise.all(places.map((place) => start(place, release)))

  const [signer, finals] = [new Branch(genesis), new Map<number, string>()]
  let [isOver, posted] = [false, 0]
  const traffic = (async () => {
    for (let turn = 0; !isOver; turn++) {
      await pause(50)
      const { client } = nodes[turn % 4]!
      const status = await client.status().catch(() => null)
      if (status) finals.set(status.final!.depth, status.final!.hash)
      await client.submit(signer.transfer(alice, carol, 1, { nonce: posted + 1 })).then(
        () => posted++,
        () => {},
      )
    }
  })()
  const deepestFinal = () => Math.max(0, ...finals.keys())
  const goOn = (depth = deepestFinal() + 12) => until(() => deepestFinal() >= depth)

  await goOn()
  for (const [at, place] of places.entries()) {
    await nodes[at]!.stop()
    nodes[at] = await start(place)
    await goOn()
    expect((await nodes[at]!.client.status()).certified !== null, `with ${at + 1} upgraded`).toBe(at >= 2)
  }
  isOver = true
  await traffic

  for (const { client } of nodes) {
    for (const [depth, hash] of finals) expect((await client.block(depth)).hash).toBe(hash)
    await until(async () => checkProof(await client.addressProof(carol.address), genesis).closing === posted)
    expect(await client.evidence()).toMatchObject({ total: 0 })
  }
  console.log(`${finals.size} final blocks were seen and kept, and ${posted} payments are proved`)
}, 600_000)
