import type { FullNode } from '../full-node'
import { utf8Length } from '../protocol/bytes'
import { addressOf } from '../protocol/keys'
import { LIMITS } from '../protocol/limits'
import { UserError } from '../protocol/refusal'
import { formatCount, messageOf } from '../protocol/text'
import type { Address } from '../protocol/types'
import { mineInSlots } from './authority-miner'
import { mineAtClassicPace } from './classic-miner'
import type { Mining, MiningStep } from './mining'
import { sleep } from './mining'
import { mineByWork } from './work-miner'

const RETRY_MS = 1000

export interface MinerOptions {
  keys: Uint8Array[]
  payload?: string
  /** While this is true nothing is produced, as when the node is catching up with its peers. */
  isPaused?: () => boolean
}

export interface Miner {
  stop(): Promise<void>
}

function checkAuthorities({ rules }: FullNode, addresses: Iterable<Address>): void {
  if (rules.consensus.kind === 'pow') return
  for (const address of addresses) {
    if (rules.genesis.authorities.includes(address)) continue
    throw new UserError(
      `The key of ${address} is no authority of this network. To start your own, run ` +
        `"ncoin init --name mine --authority ${address} -o genesis.json", and then the node with --genesis genesis.json and a new -d folder`,
    )
  }
}

function stepFor({ rules }: FullNode): MiningStep {
  if (rules.consensus.kind === 'pow') return mineByWork()
  return rules.genesis.header.blockInterval === undefined ? mineAtClassicPace : mineInSlots
}

/** Produces blocks in the way of the node's network, until it is stopped. */
export function startMiner(
  node: FullNode,
  { keys, payload = '', isPaused = (): boolean => false }: MinerOptions,
): Miner {
  const producers = new Map(keys.map((key) => [addressOf(key), key]))
  if (producers.size === 0) throw new UserError('Mining needs a key: give one with -k FILE')
  checkAuthorities(node, producers.keys())
  if (utf8Length(payload) > LIMITS.payloadBytes) {
    throw new UserError(`The payload of a block is at most ${formatCount(LIMITS.payloadBytes)} bytes`)
  }

  const stopping = new AbortController()
  const mining: Mining = { node, producers, payload, isPaused, signal: stopping.signal }
  const step = stepFor(node)
  const running = (async (): Promise<void> => {
    while (!mining.signal.aborted) {
      await step(mining).catch(async (error: unknown) => {
        if (mining.signal.aborted) return
        node.log.error({}, `Could not produce a block: ${messageOf(error)}`)
        await sleep(RETRY_MS, mining.signal)
      })
    }
  })()
  return {
    async stop(): Promise<void> {
      stopping.abort()
      await running
    },
  }
}
