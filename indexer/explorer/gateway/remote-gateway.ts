import { isDeepStrictEqual } from 'node:util'
import { Subject } from 'rxjs'
import type { Warning } from '../../../node/protocol/warnings'
import type { Log } from '../../../node/support/log'
import type { PoolTransaction } from '../../answers'
import { isProblem, Problem } from '../../problem'
import { OTHER_VERSION } from '../readiness'
import { definitionOf, replicaPath, type CallInput, type CallName, type CallResult } from './calls'
import type { NodeGateway, PoolUpdate } from './gateway'
import { NodeLink } from './node-link'

/** The gateway to a node in another process, over its HTTP port. The node may be away, even at the start. */
export async function remoteGateway(url: string, log: Log): Promise<NodeGateway & { close(): Promise<void> }> {
  const link = new NodeLink(url, log)
  const changes$ = new Subject<void>()
  const poolUpdates$ = new Subject<PoolUpdate>()
  const warnings$ = new Subject<Warning[]>()
  let lastWarnings: Warning[] | undefined
  const logged = new Set<string>()

  function refuse(detail: string, advice: string = detail): never {
    if (!logged.has(advice)) log.warn({}, advice)
    logged.add(advice)
    throw new Problem('unavailable', detail)
  }

  /** The node's version, and its limit on this replica, are no fault of the visitor. */
  function blameNode(error: unknown): never {
    // No call answers `not-found`, so the node lacks the path itself.
    if (isProblem(error) && error.code === 'not-found') refuse(OTHER_VERSION)
    if (!isProblem(error) || error.code !== 'rate-limited') throw error
    refuse(
      'The node is busy. Try again shortly.',
      'The node limits this replica like one client. Run it with --rate-limit 0',
    )
  }

  async function call<Name extends CallName>(name: Name, input: CallInput<Name>): Promise<CallResult<Name>> {
    const write = definitionOf(name).asPublicPost?.(input)
    if (!write) return link.post<CallResult<Name>>(replicaPath(name), JSON.stringify(input)).catch(blameNode)
    const result = await link.post<CallResult<Name>>(write.path, write.json, write.headers)
    // The sender may ask for its next nonce before the node's event has come.
    changes$.next()
    return result
  }

  function passOn(warnings: Warning[]): void {
    if (lastWarnings && !isDeepStrictEqual(warnings, lastWarnings)) warnings$.next(warnings)
    lastWarnings = warnings
  }

  await link.start(({ event, data }) => {
    changes$.next()
    if (event === 'pending' || event === 'dropped')
      poolUpdates$.next({ kind: event, transaction: JSON.parse(data) as PoolTransaction })
    if (event === 'warnings') warnings$.next((lastWarnings = JSON.parse(data) as Warning[]))
    // This opens a stream, and the warnings may have changed while there was none.
    if (event === 'tip')
      call('status', {}).then(
        ({ warnings }) => passOn(warnings),
        () => {},
      )
  })
  return { call, changes$, poolUpdates$, warnings$, close: () => link.close() }
}
