import type { Address, Hash } from '../../node/protocol/types'
import type { AddressAnswer } from '../answers'
import { nullIfUnavailable } from '../problem'
import type { ReadContext } from './read-context'

/** In the order of the addresses. Where it has no number, the index's own is right. */
export type NextNonces = (number | null)[]

/**
 * Counts the pending transfers in. Null if the node is away. For more than a page of accounts, give the block that they
 * were read at: the node then reads only those that may have changed.
 */
export async function askNextNonces(
  context: ReadContext,
  addresses: Address[],
  readAt?: Hash,
): Promise<NextNonces | null> {
  if (addresses.length === 0 || context.hasNothingPending(addresses)) return []
  const asked =
    readAt === undefined
      ? context.askNode('nextNonces', { addresses })
      : context.askNode('nextNoncesIfChanged', { addresses, since: readAt })
  return asked.catch(nullIfUnavailable)
}

/** The accounts with their pending transfers counted into each `nextNonce`, unless the node is away. */
export async function withNextNonces(context: ReadContext, accounts: AddressAnswer[]): Promise<AddressAnswer[]> {
  const addresses = accounts.map(({ address }) => address)
  const nonces = await askNextNonces(context, addresses)
  return accounts.map((account, at) => (nonces?.[at] ? { ...account, nextNonce: nonces[at] } : account))
}
