import type { FullNode } from '../full-node'
import { utf8Length } from '../protocol/bytes'
import { addressOf } from '../protocol/keys'
import { LIMITS } from '../protocol/limits'
import { UserError } from '../protocol/refusal'
import type { Address } from '../protocol/types'
import { pause } from '../support/pause'
import { Repeater } from '../support/repeater'
import { formatCount, messageOf } from '../support/text'
import { mineAtClassicPace, mineInSlots } from './authority-miner'
import type { MiningStep, PeerState } from './mining'
import { Restraint, type RestraintOptions } from './restraint'
import { mineByWork } from './work-miner'

const RETRY_MS = 1000

const no = (): boolean => false

export interface MinerOptions extends RestraintOptions, Partial<PeerState> {
  keys: Uint8Array[]
  payload?: string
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

function stepFor({ rules: { consensus }, chain }: FullNode): MiningStep {
  if (consensus.kind === 'pow') return mineByWork()
  return consensus.scheduleAfter(chain.state) ? mineInSlots : mineAtClassicPace
}

/** Produces blocks in the way of the node's network, until it is stopped. */
export function startMiner(
  node: FullNode,
  { keys, payload = '', isPaused = no, expectsBlock = no, hasPeers = no, ...options }: MinerOptions,
): Miner {
  const producers = new Map(keys.map((key) => [addressOf(key), key]))
  if (producers.size === 0) throw new UserError('Mining needs a key: give one with -k FILE')
  const outsider = [...producers.keys()].find((address) => !mayProduce(node, address))
  if (outsider)
    throw new UserError(
      `The key of ${outsider} is no authority of this network. To start your own, run ` +
        `"ncoin init --name mine --authority ${outsider} -o genesis.json", and then the node with --genesis genesis.json, on a folder that holds no other chain`,
    )
  if (utf8Length(payload) > LIMITS.payloadBytes) {
    throw new UserError(`The payload of a block is at most ${formatCount(LIMITS.payloadBytes)} bytes`)
  }

  const step = stepFor(node)
  const restraint = new Restraint(node, [...producers.keys()], options)
  node.certifier?.signWith({ keys: producers, maySign: () => restraint.mayCertify })
  const repeater = new Repeater(0, async (signal) => {
    try {
      await step({ node, producers, payload, isPaused, restraint, expectsBlock, hasPeers, signal })
    } catch (error) {
      if (!signal.aborted) node.log.error({}, `Could not produce a block: ${messageOf(error)}`)
      await pause(RETRY_MS, signal)
    }
  })
  async function stop(): Promise<void> {
    node.certifier?.signWith(null)
    await repeater.stop()
    restraint.subscription.unsubscribe()
  }
  return { restraint, stop }
}
