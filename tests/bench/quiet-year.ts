// What a resting network of four authorities stores in a year without a payment.
import { appendFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { Branch, finalityGenesis, toLines } from '../support/chains'
import { runTimed } from './product'
import { lower, report, shown } from './report'
import { placeOf, type Setting } from './setting'

const IDLE_MS = 600_000
const HEARTBEATS_IN_A_YEAR = (365 * 86_400_000) / IDLE_MS

/** A size with fewer empty blocks than a year has is extrapolated. */
export async function measureQuietYear(basics: Pick<Setting, 'folder' | 'databaseUrl'> & { empty: number }) {
  const heartbeats = basics.empty >= 200_000 ? HEARTBEATS_IN_A_YEAR : Math.ceil(basics.empty / 4)
  const genesis = finalityGenesis({ blockInterval: 2000, idleInterval: IDLE_MS, reward: 0 })
  const [file, genesisFile] = [join(basics.folder, 'quiet.ndjson'), join(basics.folder, 'quiet.json')]
  const branch = new Branch(genesis)
  writeFileSync(genesisFile, JSON.stringify(genesis))
  writeFileSync(file, '')
  const first = Math.ceil(genesis.header.timestamp! / IDLE_MS)
  for (let beat = first; beat < first + heartbeats; beat++) {
    branch.blocks = branch.blocks.slice(-4)
    branch.states = branch.states.slice(-1)
    appendFileSync(file, toLines([branch.mine([], { timestamp: beat * IDLE_MS }), ...branch.mineEmpty(3)]))
  }
  const place = placeOf(basics, 'quiet')
  await place.clear()
  await runTimed(['import', file, '--genesis', genesisFile, ...place.flags])
  const bytes = await place.bytes()
  await place.clear()
  report(
    'A quiet year of four authorities',
    (bytes / 1e9) * (HEARTBEATS_IN_A_YEAR / heartbeats),
    lower(0.5, undefined, 'GB'),
    `${shown(4 * heartbeats)} blocks`,
  )
}
