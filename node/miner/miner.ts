import type { FullNode } from '../full-node'
import { utf8Length } from '../protocol/bytes'
import { addressOf } from '../protocol/keys'
import { LIMITS } from '../protocol/limits'
import { UserError } from '../protocol/refusal'
import type { Address, ConsensusKind } from '../protocol/types'
import { pause } from '../support/pause'
import { Repeater } from '../support/repeater'
import { formatCount, messageOf } from '../support/text'
import { mineAtClassicPace, mineInSlots } from './authority-miner'
import type { MiningStep } from './mining'
import { Restraint, type RestraintOptions } from './restraint'
import { mineByWork } from './work-miner'

const RETRY_MS = 1000

const no = (): boolean => false

export interface MinerOptions extends RestraintOptions {
  keys: Uint8Array[]
  payload?: string
  /** While this is true nothing is produced, as when the node is catching up with its peers. */
  isPaused?: () => boolean
  /** Whether a peer has announced a block that has not come yet. An authority waits a little for it. */
  expectsBlock?: () => boolean
  /** Whether a block could come from elsewhere at all. */
  hasPeers?: () => boolean
}

export interface Miner {
  restraint: Restraint
  stop(): Promise<void>
}

/** Whether this key could ever produce a block. Where there is finality, the authorities can admit any key. */
export function mayProduce({ chain }: FullNode, address: Address): boolean {
  const { authorities, finality } = chain.state
  return authorities.length === 0 || finality !== undefined || authorities.includes(address)
}

function checkAuthorities(node: FullNode, addresses: Iterable<Address>): void {
  for (const address of addresses) {
    if (mayProduce(node, address)) continue
    throw new UserError(
      `The key of ${address} is no authority of this network. To start your own, run ` +
        `"ncoin init --name mine --authority ${address} -o genesis.json", and then the node with --genesis genesis.json, on a folder that holds no other chain`,
    )
  }
}

const STEPS: Record<ConsensusKind, (node: FullNode) => MiningStep> = {
  poa: ({ rules, chain }) => (rules.consensus.scheduleAfter(chain.state) ? mineInSlots : mineAtClassicPace),
  pow: mineByWork,
}

/** Produces blocks in the way of the node's network, until it is stopped. */
export function startMiner(
  node: FullNode,
  { keys, payload = '', isPaused = no, expectsBlock = no, hasPeers = no, ...options }: MinerOptions,
): Miner {
  const producers = new Map(keys.map((key) => [addressOf(key), key]))
  if (producers.size === 0) throw new UserError('Mining needs a key: give one with -k FILE')
  checkAuthorities(node, producers.keys())
  if (utf8Length(payload) > LIMITS.payloadBytes) {
    throw new UserError(`The payload of a block is at most ${formatCount(LIMITS.payloadBytes)} bytes`)
  }

  const step = STEPS[node.rules.consensus.kind](node)
  const restraint = new Restraint(node, [...producers.keys()], options)
  const repeater = new Repeater(0, (signal) =>
    step({ node, producers, payload, isPaused, restraint, expectsBlock, hasPeers, signal }).catch(
      async (error: unknown) => {
        if (signal.aborted) return
        node.log.error({}, `Could not produce a block: ${messageOf(error)}`)
        await pause(RETRY_MS, signal)
      },
    ),
  )
  return { restraint, stop: () => repeater.stop().finally(() => restraint.subscription.unsubscribe()) }
}
