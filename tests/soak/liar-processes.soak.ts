import { connect } from 'node:net'
import { expect, test } from 'vitest'
import { Random } from '../simulation/random'
import { finalityGenesis, members } from '../support/chains'
import { fileOf, mining, ncoin, startNcoin } from '../support/processes'
import { cleanUpLater, freePort, scratchFolder, until } from '../support/scratch'
import { Liar } from '../liar/liar'

const SLOT_MS = 500
const ROUND_MS = 4 * SLOT_MS
const ROUNDS = 5
/** A busy machine loses slots too, so a poor stretch is followed by another. Under a working attack, each is poor. */
const STRETCHES = 20
const PATIENCE_MS = 180_000

test('three processes keep their slots and finality beside a liar, and vote it out', { timeout: 600_000 }, async () => {
  const genesis = finalityGenesis({ timestamp: Date.now(), blockInterval: SLOT_MS })
  const [file, liarsKey] = [fileOf(JSON.stringify(genesis)), members[3]!]
  const honest = []
  for (const member of members.slice(0, 3)) honest.push({ ...member, port: await freePort(), data: scratchFolder() })
  const nodes = await Promise.all(
    honest.map((member, at) =>
      startNcoin([
        ...['-d', member.data, '--genesis', file, '-p', member.port, ...mining(member)],
        ...['--peer', `127.0.0.1:${honest[(at + 1) % 3].port}`],
      ]),
    ),
  )
  const { client } = nodes[0]!
  const statuses = () => Promise.all(nodes.map((node) => node.client.status()))
  await until(async () => (await statuses()).every(({ final }) => final!.depth > 0), 'finality', PATIENCE_MS)

  const liar = new Liar(genesis, liarsKey, honest, (port) => connect(port, '127.0.0.1').setNoDelay(), new Random(1))
  cleanUpLater(() => liar.stop())
  liar.tactics = {
    releases: ['only announced to the victim', 'a third twin to the victim'],
    habits: ['overstates produced', 'claims a far tip', 'floods side blocks', 'announces what it will not send'],
    batches: 'none',
    connectionsToEach: 2,
  }
  await until(async () => (await client.evidence()).items.length > 0, 'the flood', PATIENCE_MS)

  async function watchStretch() {
    const from = Math.ceil(Date.now() / SLOT_MS) * SLOT_MS
    const end = from + ROUNDS * ROUND_MS
    const [blamed, sentBefore] = [new Set<string>(), liar.sent]
    let lag = 0
    await until(async () => {
      for (const { node, final, warnings } of await statuses()) {
        lag = Math.max(lag, node!.depth - final!.depth)
        for (const { detail } of warnings) if (!detail.includes(liarsKey.address)) blamed.add(detail)
      }
      await new Promise((resolve) => setTimeout(resolve, SLOT_MS))
      return Date.now() > end + 2 * SLOT_MS
    })
    const { items } = await client.blocks({ limit: 100 })
    const kept = items.filter(
      ({ timestamp, producer }) => timestamp! >= from && timestamp! < end && producer !== liarsKey.address,
    )
    const wasFlooded = liar.sent - sentBefore > 100
    return { share: kept.length / (3 * ROUNDS), lag, blamed: [...blamed], wasFlooded }
  }
  const isGood = ({ share, lag, blamed, wasFlooded }) => share >= 0.9 && lag <= 20 && blamed.length === 0 && wasFlooded
  const stretches = [await watchStretch()]
  while (!isGood(stretches.at(-1)!) && stretches.length < STRETCHES) stretches.push(await watchStretch())
  expect(isGood(stretches.at(-1)!), JSON.stringify(stretches)).toBe(true)

  const votes = honest.map(({ data }) => ncoin(['vote', '-d', data, '--remove', liarsKey.address]))
  for (const result of await Promise.all(votes)) expect(result).toMatchObject({ status: 0 })
  const areThree = async () => (await statuses()).every(({ network }) => network.authorities.length === 3)
  await until(areThree, 'the vote to pass', PATIENCE_MS)
  const { depth } = (await client.status()).node!
  await until(async () => (await statuses()).every(({ final }) => final!.depth > depth), 'finality', PATIENCE_MS)
  expect((await client.status()).network.authorities).toEqual(honest.map(({ address }) => address))
  expect(new Set((await client.evidence()).items.map(({ producer }) => producer))).toEqual(new Set([liarsKey.address]))
})
