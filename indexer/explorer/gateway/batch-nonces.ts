import type { Address } from '../../../node/protocol/types'
import { batchPerTick } from '../../database/per-tick'
import type { CallInput, CallName } from './calls'
import type { CallNode } from './gateway'

/** This many fit in the body of a replica's request, even if each is the longest classic text. */
const ADDRESSES_PER_CALL = 25

/**
 * Reads of an address that ask for its next nonce at the same moment share one call to the node. On a replica each call
 * is an HTTP request, and without this its reads by random id lose two fifths of their rate.
 */
export function batchNonces(call: CallNode): CallNode {
  const nextNonce = batchPerTick((addresses: Address[]) => call('nextNonces', { addresses }), ADDRESSES_PER_CALL)
  return ((name: CallName, input: CallInput<'nextNonces'>) =>
    name === 'nextNonces' && !input.since ? Promise.all(input.addresses.map(nextNonce)) : call(name, input)) as CallNode
}
