import { Subject } from 'rxjs'
import type { Log } from '../../../node/support/log'
import type { PoolTransaction } from '../../answers'
import { isProblem, Problem } from '../../problem'
import { definitionOf, replicaPath, type CallInput, type CallName, type CallResult } from './calls'
import type { NodeGateway, PoolNews } from './gateway'
import { NodeLink } from './node-link'

/** The gateway to a node in another process, over its HTTP port. The node may be away, even at the start. */
export async function remoteGateway(url: string, log: Log): Promise<NodeGateway & { close(): Promise<void> }> {
  const link = new NodeLink(url, log)
  const changes$ = new Subject<void>()
  const poolNews$ = new Subject<PoolNews>()
  let hasWarnedOfLimit = false

  /** The node's limit on this replica is no fault of the visitor, who should not be told to slow down. */
  function blameNode(error: unknown): never {
    if (!isProblem(error) || error.code !== 'rate-limited') throw error
    if (!hasWarnedOfLimit) log.warn({}, 'The node limits this replica like one client. Run it with --rate-limit 0')
    hasWarnedOfLimit = true
    throw new Problem('unavailable', 'The node is busy. Try again shortly.')
  }

  async function call<Name extends CallName>(name: Name, input: CallInput<Name>): Promise<CallResult<Name>> {
    const write = definitionOf(name).asPublicPost?.(input)
    if (!write) return link.post<CallResult<Name>>(replicaPath(name), JSON.stringify(input)).catch(blameNode)
    const result = await link.post<CallResult<Name>>(write.path, write.json, write.headers)
    // The sender may ask for its next nonce before the node's event has come.
    changes$.next()
    return result
  }

  await link.start(({ event, data }) => {
    changes$.next()
    if (event === 'pending' || event === 'dropped')
      poolNews$.next({ kind: event, transaction: JSON.parse(data) as PoolTransaction })
  })
  return { call, changes$, poolNews$, close: () => link.close() }
}
