import { filter, firstValueFrom, fromEvent, merge, timer } from 'rxjs'
import { assembleBlock, type BlockPlan } from '../consensus/assemble'
import type { ConsensusState } from '../consensus/consensus'
import { compareRanks } from '../consensus/finality/contradiction'
import { intervalsOf, isDue } from '../consensus/finality/rest'
import type { Rules } from '../consensus/rules'
import { producerAt, slotAt, slotStart } from '../consensus/schedule'
import { producedHeader } from '../consensus/validate'
import type { FullNode } from '../full-node'
import { hashBlock } from '../protocol/hash'
import type { Address, Block, Vote } from '../protocol/types'
import { pause } from '../support/pause'
import { signAndAdd, type Mining } from './mining'
import { SignedSlots } from './signed-slots'
import { nextVote } from './voting'

/** The clock is read again at least this often, in case it has jumped. */
const LONGEST_SLEEP_MS = 1000
/** How far into its slot an authority waits for the block of the slot before. */
const PARENT_WAIT_SHARE = { announced: 1 / 2, unannounced: 1 / 4 }
/** How far into a slot that is not due a block may still be made. */
const WAKING_SHARE = 0.6
const LOOK_AGAIN_MS = 10

type Producing = Pick<Mining, 'node' | 'producers' | 'payload'>

/** The key of ours that may sign on top of `parent` at this time, if there is one. */
export function dueProducer(
  { node, producers }: Pick<Mining, 'node' | 'producers'>,
  parent: ConsensusState,
  timestamp: number,
): Address | null {
  const schedule = node.rules.consensus.scheduleAfter(parent)!
  const producer = producerAt(schedule, timestamp)
  if (!producers.has(producer) || slotAt(schedule, timestamp) <= slotAt(schedule, parent.tip.timestamp!)) return null
  if (!parent.finality) return producer
  // A header that ranks no higher than an earlier one of this key would contradict it.
  const rank = { prevoted: parent.finality.prevoted, depth: parent.tip.depth + 1 }
  return compareRanks(rank, node.chain.signed.of(producer)) > 0 ? producer : null
}

/** What an honest producer's header says of finality, on a network that has it. */
export function finalityKeys(
  { chain }: FullNode,
  parent: ConsensusState,
  producer: Address,
  vote: Vote = '',
): BlockPlan['finality'] {
  return parent.finality && { prevoted: parent.finality.prevoted, produced: chain.signed.of(producer).produced, vote }
}

function isSlotDue({ genesis }: Rules, parent: ConsensusState, slot: number): boolean {
  const intervals = intervalsOf(genesis.header)
  return !intervals || isDue(intervals, parent, slot)
}

/** On a network that rests, a slot that is not due gets a block only if that has something new. */
function isNeeded(rules: Rules, parent: ConsensusState, block: Block): boolean {
  const schedule = rules.consensus.scheduleAfter(parent)!
  const { depth, timestamp } = block.header
  if (isSlotDue(rules, parent, slotAt(schedule, timestamp!))) return true
  // Nobody expects this block, so it must reach the next authority before that one's slot begins.
  if (timestamp! % schedule.blockInterval > schedule.blockInterval * WAKING_SHARE) return false
  return rules.consensus.advance(parent, producedHeader(hashBlock(block), block)).finality!.rest!.activeAt === depth
}

/** Produces a block on the tip, if the slot of `timestamp` is ours and still open. Returns whether it did. */
export async function produceAt(mining: Producing, timestamp: number): Promise<boolean> {
  const { node, payload } = mining
  const { chain, rules } = node
  const signedSlots = new SignedSlots(node.store)
  const schedule = rules.consensus.scheduleAfter(chain.state)!
  const producer = dueProducer(mining, chain.state, timestamp)
  if (!producer || signedSlots.has(schedule, timestamp)) return false

  const { parent: tip, transfers } = await node.pool.select(producer)
  const parent = chain.states.after(tip.hash)!
  const vote = parent.finality && (await nextVote(node, producer))
  if (dueProducer(mining, parent, timestamp) !== producer) return false
  const finality = finalityKeys(node, parent, producer, vote)
  const block = assembleBlock(rules, { parent: tip, producer, transfers, payload, timestamp, finality })
  if (!isNeeded(rules, parent, block)) return false
  await signedSlots.add(schedule, timestamp)
  await signAndAdd(mining, block)
  return true
}

/**
 * Whether the block of the slot before ours may still be on its way. A block made now would be its rival, and one of
 * the two slots would be lost. Anyone can claim a block, so this holds us back for only the first part of the slot.
 */
function awaitsParent({ node, producers, expectsBlock, hasPeers }: Mining, timestamp: number): boolean {
  const { rules, chain } = node
  const schedule = rules.consensus.scheduleAfter(chain.state)!
  const slot = slotAt(schedule, timestamp)
  const isOurs = (each: number): boolean => producers.has(producerAt(schedule, slotStart(schedule, each)))
  if (!isOurs(slot) || slotAt(schedule, chain.tip.timestamp!) >= slot - 1) return false
  const share = (timestamp - slotStart(schedule, slot)) / schedule.blockInterval
  if (share < PARENT_WAIT_SHARE.announced && expectsBlock()) return true
  // With finality, a block that reached the others as its slot ended beats ours, and they need time to tell us of it.
  const mayCome = !!chain.state.finality && !isOurs(slot - 1) && isSlotDue(rules, chain.state, slot - 1)
  return share < PARENT_WAIT_SHARE.unannounced && mayCome && hasPeers()
}

/** Produces a block if the current slot is ours and still open, and otherwise waits for the next slot. */
export async function mineInSlots(mining: Mining): Promise<void> {
  const { node, signal } = mining
  const timestamp = node.now()
  // Either wait can end within the slot, which is then still ours to fill.
  if (mining.isPaused() || awaitsParent(mining, timestamp)) return pause(LOOK_AGAIN_MS, signal)
  if (!(await mining.restraint.mustWait()) && (await produceAt(mining, timestamp))) return
  const schedule = node.rules.consensus.scheduleAfter(node.chain.state)!
  await pause(Math.min(slotStart(schedule, slotAt(schedule, timestamp) + 1) - node.now(), LONGEST_SLEEP_MS), signal)
}

const INTERVAL_MS = 10_000
const WAITING_TRANSFERS = 10

/** The original's pace: a block every 10 seconds, or as soon as more than 10 transfers wait. */
export async function mineAtClassicPace(mining: Mining): Promise<void> {
  const { node, producers, payload, signal } = mining
  const addresses = [...producers.keys()]
  const producer = addresses[node.chain.tip.depth % addresses.length]!

  const isCrowded = (): boolean => node.pool.size > WAITING_TRANSFERS && !mining.isPaused()
  const isDue = isCrowded() && (await node.pool.select(producer)).transfers.length > WAITING_TRANSFERS
  if (!isDue && !signal.aborted) {
    const crowded$ = node.pool.added$.pipe(filter(isCrowded))
    await firstValueFrom(merge(timer(INTERVAL_MS), crowded$, fromEvent(signal, 'abort')))
  }
  if (signal.aborted || mining.isPaused()) return

  const { parent, transfers } = await node.pool.select(producer)
  await signAndAdd(mining, assembleBlock(node.rules, { parent, producer, transfers, payload }))
}
