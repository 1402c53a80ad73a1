import type { Address } from '../../../node/protocol/types'
import type { CallInput, CallName } from './calls'
import type { CallNode } from './gateway'

/** This many fit in the body of a replica's request, even if each is the longest classic text. */
const ADDRESSES_PER_CALL = 25

interface Batch {
  addresses: Address[]
  nonces: Promise<number[]>
}

/** Every read of an address asks for its next nonce. Those that ask at the same moment share one call to the node. */
export function batchNonces(call: CallNode): CallNode {
  let open: Batch | null = null

  function openBatch(): Batch {
    const addresses: Address[] = []
    // The next tick comes once every read that can go on without waiting has done so.
    const nonces = new Promise((resolve) => process.nextTick(resolve)).then(() => {
      open = null
      return call('nextNonces', { addresses })
    })
    return { addresses, nonces }
  }

  async function nextNonce(address: Address): Promise<number> {
    if (!open || open.addresses.length === ADDRESSES_PER_CALL) open = openBatch()
    const at = open.addresses.push(address) - 1
    return (await open.nonces)[at]!
  }

  return ((name: CallName, input: CallInput<CallName>) =>
    name === 'nextNonces'
      ? Promise.all((input as CallInput<'nextNonces'>).addresses.map(nextNonce))
      : call(name, input)) as CallNode
}
