import { isAddress } from '../../node/protocol/ids'
import { inSlices } from '../../node/protocol/slices'
import type { Address, BlockRef } from '../../node/protocol/types'
import type { NetworkAnswer } from '../answers'
import type { BalancesAnswer, ItemProblem } from '../batch-answers'
import { Problem } from '../problem'
import { toItemProblem } from '../problem-document'
import { blockAt } from '../queries/blocks'
import { manyAccountsAfter } from '../queries/many-accounts'
import { depthAt } from '../queries/range'
import type { Snapshot } from '../queries/snapshot'
import type { Moment } from '../questions'
import { withNextNonces } from './next-nonces'
import { toAddress } from './questions/addresses'
import { accountArgument } from './questions/arguments'
import type { Reading } from './reading'

/** Other requests get a turn after this many addresses. */
const SLICE = 1000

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

async function blockOf(snapshot: Snapshot, moment: Moment): Promise<BlockRef> {
  const depth = await depthAt(snapshot, moment)
  if (depth < 0) throw new Problem('not-found', 'That time is before the genesis block, so no block has the balances.')
  return { depth, hash: (await blockAt(snapshot, depth))!.answer.hash }
}

/** Each account after one block, in the given order. Something that names no account gets a problem in its place. */
export async function balances(reading: Reading, given: unknown[], moment: Moment): Promise<BalancesAnswer> {
  const block = await reading.query((snapshot) => blockOf(snapshot, moment))
  const items = await reading.inSteps(`balances ${block.hash}`, block, async (step) => {
    const found: Items = []
    for (const slice of inSlices(given, SLICE))
      found.push(...(await step((snapshot) => itemsAfter(snapshot, slice, block.depth))))
    return found
  })
  if (moment.depth !== undefined || moment.at !== undefined) return { ...block, items }
  const accounts = await withNextNonces(
    reading,
    items.filter((item) => 'address' in item),
    block.hash,
  )
  let next = 0
  return { ...block, items: items.map((item) => ('address' in item ? accounts[next++]! : item)) }
}
