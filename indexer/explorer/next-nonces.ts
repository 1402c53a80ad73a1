import { inSlices } from '../../node/protocol/slices'
import type { Hash } from '../../node/protocol/types'
import type { AddressAnswer } from '../answers'
import { nullIfUnavailable } from '../problem'
import type { Reading } from './reading'

/** Other requests get a turn on the node's thread after this many addresses. */
const SLICE = 1000

/**
 * The accounts with their pending transfers counted into each `nextNonce`, unless the node is away. For more than a
 * page of accounts, give the block that they were read at: the node then reads only those that may have changed.
 */
export async function withNextNonces(
  reading: Reading,
  accounts: AddressAnswer[],
  readAt?: Hash,
): Promise<AddressAnswer[]> {
  const counted: AddressAnswer[] = []
  for (const slice of inSlices(accounts, SLICE)) {
    const addresses = slice.map(({ address }) => address)
    const nonces = reading.hasNothingPending(addresses) ? [] : await askNonces(reading, addresses, readAt)
    if (!nonces) return accounts
    slice.forEach((account, at) => counted.push(nonces[at] ? { ...account, nextNonce: nonces[at] } : account))
  }
  return counted
}

function askNonces(reading: Reading, addresses: string[], since: Hash | undefined): Promise<(number | null)[] | null> {
  const asked =
    since === undefined
      ? reading.askNode('nextNonces', { addresses })
      : reading.askNode('nextNoncesIfChanged', { addresses, since })
  return asked.catch(nullIfUnavailable)
}
