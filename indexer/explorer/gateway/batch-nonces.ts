import type { Address } from '../../../node/protocol/types'
import type { CallInput, CallName, CallResult } from './calls'
import type { CallNode } from './gateway'

/** This many fit in the body of a replica's request, even if each is the longest classic text. */
const ADDRESSES_PER_CALL = 25

/**
 * Reads of an address that ask for its next nonce at the same moment share one call to the node. On a replica each call
 * is an HTTP request, and without this its reads by random id lose two fifths of their rate.
 */
export function batchNonces(call: CallNode): CallNode {
  let open: { addresses: Address[]; nonces: Promise<CallResult<'nextNonces'>> } | null = null

  async function nextNonce(address: Address): Promise<number | null> {
    if (!open || open.addresses.length === ADDRESSES_PER_CALL) {
      const addresses: Address[] = []
      // The next tick comes once every read that can go on without waiting has done so.
      const closed = new Promise((resolve) => process.nextTick(resolve)).then(() => (open = null))
      open = { addresses, nonces: closed.then(() => call('nextNonces', { addresses })) }
    }
    const at = open.addresses.push(address) - 1
    return (await open.nonces)[at]!
  }

  return ((name: CallName, input: CallInput<'nextNonces'>) =>
    name === 'nextNonces' && !input.since ? Promise.all(input.addresses.map(nextNonce)) : call(name, input)) as CallNode
}
