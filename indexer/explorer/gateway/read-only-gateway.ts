import { Problem } from '../../problem'
import { definitionOf, type CallInput, type CallName, type CallResult } from './calls'
import type { NodeGateway } from './gateway'

/** For `--read-only`. Every route that writes does so by a call to the node, so refusing those calls covers them all. */
export function readOnlyGateway(gateway: NodeGateway): NodeGateway {
  async function call<Name extends CallName>(name: Name, input: CallInput<Name>): Promise<CallResult<Name>> {
    if (definitionOf(name).asPublicPost)
      throw new Problem('read-only', 'This server is read-only, and takes no transfers. Send them to another node.')
    const result = await gateway.call(name, input)
    return name === 'status' ? Object.assign({}, result, { readOnly: true, faucet: false }) : result
  }
  return { ...gateway, call }
}
