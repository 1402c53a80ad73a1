import { from, lastValueFrom, mergeMap } from 'rxjs'
import { isAddress } from '../../node/protocol/ids'
import { inSlices } from '../../node/support/slices'
import type { Address, BlockRef } from '../../node/protocol/types'
import type { NetworkAnswer } from '../answers'
import type { BalancesAnswer, ItemProblem } from '../batch-answers'
import { Problem } from '../problem'
import { toItemProblem } from '../problem-document'
import { blockAt } from '../queries/blocks'
import { manyAccountsAfter } from '../queries/many-accounts'
import { depthAt } from '../queries/range'
import type { Snapshot } from '../queries/snapshot'
import type { Moment } from '../parameters'
import { askNextNonces, type NextNonces } from './next-nonces'
import { toAddress } from './endpoints/addresses'
import { accountArgument } from './endpoints/arguments'
import type { ReadContext } from './read-context'
import type { Step } from './steps'

/** Other requests get a turn between slices, here and on the node's thread. */
const SLICE = 1000
/** PostgreSQL then reads the next slices while this thread turns one into JSON. */
const SLICES_AT_ONCE = 3

type Items = BalancesAnswer['items']

/** The items of one slice. Kept as objects until the last slice is read, they would keep the garbage collector busy. */
interface Part {
  /** A list without its brackets. */
  json: Buffer
  /** Those of the items that are no problems. */
  addresses: Address[]
}

const toJson = (items: Items): Buffer => Buffer.from(JSON.stringify(items)).subarray(1, -1)

function readAccount(network: NetworkAnswer, given: unknown): Address | ItemProblem {
  if (typeof given !== 'string') return { code: 'malformed', detail: 'An address must be text.' }
  // Most come in the one spelling that needs no parsing.
  if (isAddress(given)) return given
  try {
    return accountArgument(network, given)
  } catch (error) {
    return toItemProblem(error)
  }
}

async function partAfter(snapshot: Snapshot, given: unknown[], depth: number): Promise<Part> {
  const accounts = given.map((each) => readAccount(snapshot.network, each))
  const addresses = accounts.filter((each) => typeof each === 'string')
  const states = await manyAccountsAfter(snapshot, addresses, depth)
  let next = 0
  const items = accounts.map((each) => (typeof each === 'string' ? toAddress(snapshot, each, states[next++]!) : each))
  return { json: toJson(items), addresses }
}

async function readParts(step: Step, given: unknown[], depth: number): Promise<Part[]> {
  const parts: Part[] = []
  const read = async (slice: unknown[], at: number): Promise<void> => {
    parts[at] = await step((snapshot) => partAfter(snapshot, slice, depth))
  }
  await lastValueFrom(from(inSlices(given, SLICE)).pipe(mergeMap(read, SLICES_AT_ONCE)), { defaultValue: null })
  return parts
}

function withNonces(part: Part, nonces: NextNonces): Part {
  if (nonces.every((nonce) => nonce === null)) return part
  const items = JSON.parse(`[${part.json}]`) as Items
  items
    .filter((item) => 'address' in item)
    .forEach((account, at) => (account.nextNonce = nonces[at] ?? account.nextNonce))
  return { ...part, json: toJson(items) }
}

/** If the node is away, no part counts the pending transfers. */
async function withPending(context: ReadContext, parts: Part[], block: BlockRef): Promise<Part[]> {
  const counted: Part[] = []
  for (const part of parts) {
    const nonces = await askNextNonces(context, part.addresses, block.hash)
    if (!nonces) return parts
    counted.push(withNonces(part, nonces))
  }
  return counted
}

function joinParts(block: BlockRef, parts: Part[]): Buffer<ArrayBuffer> {
  const empty = Buffer.from(JSON.stringify({ ...block, items: [] } satisfies BalancesAnswer))
  const items = parts.flatMap(({ json }, at) => (at === 0 ? [json] : [Buffer.from(','), json]))
  const end = empty.lastIndexOf(']')
  return Buffer.concat([empty.subarray(0, end), ...items, empty.subarray(end)])
}

async function blockOf(snapshot: Snapshot, moment: Moment): Promise<BlockRef> {
  const depth = await depthAt(snapshot, moment)
  if (depth < 0) throw new Problem('not-found', 'That time is before the genesis block, so no block has the balances.')
  return { depth, hash: (await blockAt(snapshot, depth))!.answer.hash }
}

/**
 * The JSON of a `BalancesAnswer`: each account after one block, in the given order. Something that names no account gets
 * a problem in its place.
 */
export async function balancesJson(
  context: ReadContext,
  given: unknown[],
  moment: Moment,
): Promise<Buffer<ArrayBuffer>> {
  const block = await context.query((snapshot) => blockOf(snapshot, moment))
  const parts = await context.inSteps(`balances ${block.hash}`, block, (step) => readParts(step, given, block.depth))
  const isNow = moment.depth === undefined && moment.at === undefined
  return joinParts(block, isNow ? await withPending(context, parts, block) : parts)
}
