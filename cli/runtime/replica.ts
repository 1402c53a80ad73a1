// Wires a replica together: an index that a node writes, the gateway to that node, and the reader threads.
import type { HttpSettings } from '../../app/_server/listener/listener'
import { Readers, type ReadersOptions } from '../../app/_server/threads/readers'
import { postgresqlAt } from '../../indexer/database/open'
import { readOnlyGateway } from '../../indexer/explorer/gateway/read-only-gateway'
import { remoteGateway } from '../../indexer/explorer/gateway/remote-gateway'
import { IndexWatcher } from '../../indexer/index-watcher'
import type { Log } from '../../node/support/log'

interface ReplicaSources {
  databaseUrl: string
  /** The URL of the node. */
  node: string
  log: Log
  readOnly?: boolean
}

type Connected = Pick<ReadersOptions, 'location' | 'index' | 'node'> & { disconnect(): Promise<unknown> }

export async function connectReplica({ databaseUrl, node, log, readOnly }: ReplicaSources): Promise<Connected> {
  const index = await IndexWatcher.start(databaseUrl, log)
  const remote = await remoteGateway(node, log)
  const disconnect = (): Promise<unknown> => Promise.all([remote.close(), index.close()])
  return { location: postgresqlAt(databaseUrl), index, node: readOnly ? readOnlyGateway(remote) : remote, disconnect }
}

export async function startReplica(
  options: ReplicaSources & HttpSettings & Pick<ReadersOptions, 'site$' | 'launch'>,
): Promise<{ url: string; close(): Promise<unknown> }> {
  const { databaseUrl, node, log, readOnly, site$, launch, ...http } = options
  const { disconnect, ...sources } = await connectReplica({ databaseUrl, node, log, readOnly })
  try {
    const readers = await Readers.start({ ...sources, log, http, site$, launch })
    return { url: readers.url!, close: () => readers.close().then(disconnect) }
  } catch (error) {
    await disconnect()
    throw error
  }
}
