import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { makeGenesis, readGenesis } from '../node/consensus/genesis'
import { readGenesisFile, readKeyFile, writeKeyFile } from '../node/files/small-files'
import { generateKey } from '../node/protocol/keys'
import { parseKey } from '../node/protocol/key-text'
import { UserError } from '../node/protocol/refusal'
import type { Genesis } from '../node/protocol/types'

export interface NodeOptions {
  /** Names this node in other nodes' `peers$`. Its address by default. */
  id?: string
  /** Leading zero bits. The same difficulty always gives the same network. */
  difficulty?: number
  /** Instead of a difficulty: a genesis block, or the path of a genesis file. */
  genesis?: Genesis | string
  /** A data folder, which remembers its network. Without one, everything is in memory. */
  data?: string
  /** Signs records and blocks: 32 bytes, or the path of a key file. By default a new one, which a data folder keeps. */
  key?: Uint8Array | string
  /** By default it mines wherever its key may: under proof of work, or as an authority. */
  mine?: boolean
  /** An authority on a new or restored folder first catches up with a peer. This says that no node has newer blocks. */
  noNewerBlocks?: boolean
  /** Where to listen for peers. 0 picks a free port. Without one, nothing listens. */
  port?: number
  /** The address to listen on, 127.0.0.1 by default. */
  host?: string
  /** Nodes to stay connected to, as `host:port`. They are dialled again whenever the connection ends. */
  peers?: string[]
  /** The only hosts that may connect or be dialled: addresses, CIDR ranges or names. By default any may. */
  allowPeers?: string[]
}

/** The proof-of-work network that follows from a difficulty alone. */
export function genesisFor(difficulty: number): Genesis {
  return makeGenesis({ name: 'records', timestamp: 0, difficulty })
}

export async function genesisOf({ difficulty, genesis, data }: NodeOptions): Promise<Genesis | undefined> {
  if (genesis === undefined) {
    if (difficulty === undefined && data === undefined)
      throw new UserError('Give a difficulty, a genesis or a data folder')
    return difficulty === undefined ? undefined : genesisFor(difficulty)
  }
  const block = typeof genesis === 'string' ? await readGenesisFile(genesis) : readGenesis(genesis)
  if (difficulty === undefined || difficulty === block.header.difficulty) return block
  throw new UserError(`The genesis does not have the difficulty ${difficulty}. Give only one of the two`)
}

export async function givenKey({ key }: NodeOptions): Promise<Uint8Array | undefined> {
  return typeof key === 'string' ? readKeyFile(key) : key && parseKey(key)
}

/** A folder keeps the key that was made for it, or what the node earns would be lost. Call it once the folder is open. */
export async function ownKey({ data }: NodeOptions): Promise<Uint8Array> {
  if (data === undefined) return generateKey()
  const path = join(data, 'node.key')
  if (!existsSync(path)) await writeKeyFile(path, generateKey())
  return readKeyFile(path)
}
