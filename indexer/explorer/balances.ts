import { from, lastValueFrom, mergeMap } from 'rxjs'
import { isAddress } from '../../node/protocol/ids'
import type { Address, BlockRef, Hash } from '../../node/protocol/types'
import { inSlices } from '../../node/support/slices'
import type { AddressAnswer, NetworkAnswer } from '../answers'
import type { BalancesAnswer, ItemProblem } from '../batch-answers'
import type { Moment } from '../parameters'
import { nullIfUnavailable, Problem } from '../problem'
import { toItemProblem } from '../problem-document'
import { blockAt } from '../queries/blocks'
import { manyAccountsAfter } from '../queries/many-accounts'
import { depthAt } from '../queries/range'
import type { Snapshot } from '../queries/snapshot'
import { toAddress } from './endpoints/addresses'
import { accountArgument } from './endpoints/arguments'
import type { ReadContext, Step } from './read-context'

/** Other requests get a turn between slices, here and on the node's thread. */
const SLICE = 1000
/** PostgreSQL then reads the next slices while this thread turns one into JSON. */
const SLICES_AT_ONCE = 3

type Items = BalancesAnswer['items']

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

async function itemsAfter(snapshot: Snapshot, given: unknown[], depth: number): Promise<Items> {
  const accounts = given.map((each) => readAccount(snapshot.network, each))
  const addresses = accounts.filter((each) => typeof each === 'string')
  const states = await manyAccountsAfter(snapshot, addresses, depth)
  let next = 0
  return accounts.map((each) => (typeof each === 'string' ? toAddress(snapshot, each, states[next++]!) : each))
}

async function readItems(step: Step, given: unknown[], depth: number): Promise<Items> {
  const slices: Items[] = []
  const read = async (slice: unknown[], at: number): Promise<void> => {
    slices[at] = await step((snapshot) => itemsAfter(snapshot, slice, depth))
  }
  await lastValueFrom(from(inSlices(given, SLICE)).pipe(mergeMap(read, SLICES_AT_ONCE)), { defaultValue: null })
  return slices.flat()
}

/** Counts the pending transfers into each `nextNonce`. If the node is away, it changes none. */
async function countPending(context: ReadContext, accounts: AddressAnswer[], since: Hash): Promise<void> {
  const nonces: (number | null)[] = []
  for (const slice of inSlices(accounts, SLICE)) {
    const addresses = slice.map(({ address }) => address)
    const found = context.sources.pool?.holdsNothingFrom(addresses, since)
      ? addresses.map(() => null)
      : await context.askNode('nextNonces', { addresses, since }).catch(nullIfUnavailable)
    if (!found) return
    nonces.push(...found)
  }
  accounts.forEach((account, at) => (account.nextNonce = nonces[at] ?? account.nextNonce))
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
  const items = await context.inSteps(`balances ${block.hash}`, block, (step) => readItems(step, given, block.depth))
  const accounts = items.filter((item) => 'address' in item)
  if (moment.depth === undefined && moment.at === undefined) await countPending(context, accounts, block.hash)
  return Buffer.from(JSON.stringify({ ...block, items } satisfies BalancesAnswer))
}
