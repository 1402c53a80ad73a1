// The keys and the genesis of a dev network, which live in its data folder.
import { existsSync } from 'node:fs'
import { rename, rm, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import type { Names } from '../../indexer/search/names'
import { makeGenesis } from '../../node/consensus/genesis'
import { readGenesisFile, readKeyFile, writeKeyFile } from '../../node/files/small-files'
import { addressOf, generateKey } from '../../node/protocol/keys'
import { UserError } from '../../node/protocol/refusal'
import type { Address, Genesis, GenesisHeader } from '../../node/protocol/types'
import { BLOCK_INTERVAL, historyTurns, turnOffsets } from './timeline'

const AUTHORITIES = 4
/** A folder of an older version has only these, and no finality. */
const FEWEST_AUTHORITIES = 3
/** Made up, and in the order of their wealth. */
const USER_NAMES = [
  ...['Demo Exchange', 'Harbour Bank', 'City Utilities', 'Corner Market', 'Linden Lettings', 'Café Zürich'],
  ...['Night Bakery', 'Bike Repair', 'Book Nook', 'Ramen Bar', 'Print Shop', 'Food Bank'],
  ...['Alice', 'Bob', 'Carol', 'Dave', 'Erin', 'Frank', 'Grace', 'Heidi', 'Ivan', 'Judy', 'Mike', 'Olivia'],
]
const USERS = USER_NAMES.length
const FAUCET_COINS = 2_000_000

export interface Actor {
  key: Uint8Array
  address: Address
}

export interface Cast {
  authorities: Actor[]
  users: Actor[]
  faucet: Actor
}

const numbered = (role: string, count: number): string[] =>
  Array.from({ length: count }, (_, at) => `${role}-${at + 1}`)
const KEY_FILES = { authorities: numbered('authority', AUTHORITIES), users: numbered('user', USERS), faucet: 'faucet' }

/** The folder appears whole or not at all. */
async function createKeys(folder: string): Promise<void> {
  const draft = `${folder}.new`
  await rm(draft, { recursive: true, force: true })
  await Promise.all(
    Object.values(KEY_FILES)
      .flat()
      .map((name) => writeKeyFile(join(draft, `${name}.key`), generateKey())),
  )
  await rename(draft, folder)
}

/** Null if the folder has no dev keys and may not get any. */
export async function loadCast(data: string, { mayCreate }: { mayCreate: boolean }): Promise<Cast | null> {
  const folder = join(data, 'keys')
  const pathOf = (name: string): string => join(folder, `${name}.key`)
  if (!existsSync(pathOf(KEY_FILES.faucet))) {
    if (!mayCreate) return null
    await createKeys(folder)
  }
  const load = async (name: string): Promise<Actor> => {
    const key = await readKeyFile(pathOf(name))
    return { key, address: addressOf(key) }
  }
  const authorities = KEY_FILES.authorities.filter((name, at) => at < FEWEST_AUTHORITIES || existsSync(pathOf(name)))
  return {
    authorities: await Promise.all(authorities.map(load)),
    users: await Promise.all(KEY_FILES.users.map(load)),
    faucet: await load(KEY_FILES.faucet),
  }
}

export function castNames({ authorities, users, faucet }: Cast): Names {
  return new Map([
    [faucet.address, 'Faucet'],
    ...authorities.map(({ address }, at): [Address, string] => [address, `Authority ${at + 1}`]),
    ...users.map(({ address }, at): [Address, string] => [address, USER_NAMES[at]!]),
  ])
}

export type DevOptions = Pick<GenesisHeader, 'difficulty' | 'unit' | 'decimals'>

/** It is kept as a file too, so that other nodes can join. */
export async function devGenesis(
  data: string,
  { authorities, users, faucet }: Cast,
  { difficulty, unit, decimals }: DevOptions,
): Promise<Genesis> {
  const path = join(data, 'genesis.json')
  if (existsSync(path)) {
    const kept = await readGenesisFile(path)
    const other = Object.entries({ difficulty, unit, decimals }).find(
      ([name, value]) => value !== undefined && value !== kept.header[name as keyof DevOptions],
    )
    if (!other) return kept
    throw new UserError(`The network in ${data} does not have the ${other.join(' ')}. Choose another folder with -d`)
  }
  const genesis = makeGenesis({
    name: unit ? `${unit}-dev` : 'ncoin-dev',
    // A currency of its own has a fixed supply.
    ...(unit && { unit, decimals, reward: 0 }),
    timestamp: Date.now() - turnOffsets(historyTurns(difficulty)).at(-1)!,
    ...(difficulty
      ? { difficulty }
      : { authorities: authorities.map(({ address }) => address), blockInterval: BLOCK_INTERVAL, finality: true }),
    balances: [
      [faucet.address, FAUCET_COINS],
      ...users.map(({ address }, rank): [Address, number] => [address, Math.round(900_000 / (rank + 1) ** 1.2)]),
    ],
  })
  await writeFile(`${path}.new`, `${JSON.stringify(genesis, null, 2)}\n`, { flush: true })
  await rename(`${path}.new`, path)
  return genesis
}
