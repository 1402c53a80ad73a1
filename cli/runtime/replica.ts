// Wires a replica together: an index that a node writes, the gateway to that node, and the reader threads.
import type { HttpSettings } from '../../app/_server/http-server'
import type { Launch } from '../../app/_server/threads/launch'
import { Readers } from '../../app/_server/threads/readers'
import { postgresqlAt } from '../../indexer/database/open'
import { readOnlyGateway } from '../../indexer/explorer/gateway/read-only-gateway'
import { remoteGateway } from '../../indexer/explorer/gateway/remote-gateway'
import { IndexWatcher } from '../../indexer/index-watcher'
import type { Names } from '../../indexer/search/names'
import type { Log } from '../../node/support/log'

export interface ReplicaOptions extends HttpSettings {
  databaseUrl: string
  /** The URL of the node. */
  node: string
  log: Log
  readOnly?: boolean
  names?: Names
  launch?: Launch
}

export async function startReplica(options: ReplicaOptions): Promise<{ url: string; close(): Promise<void> }> {
  const { databaseUrl, node: nodeUrl, log, readOnly, names, launch, ...http } = options
  const index = await IndexWatcher.start(databaseUrl, log)
  const remote = await remoteGateway(nodeUrl, log)
  const node = readOnly ? readOnlyGateway(remote) : remote
  const disconnect = async (): Promise<void> => void (await Promise.all([remote.close(), index.close()]))
  try {
    const readers = await Readers.start({ location: postgresqlAt(databaseUrl), index, node, log, http, names, launch })
    return { url: readers.url!, close: () => readers.close().then(disconnect) }
  } catch (error) {
    await disconnect()
    throw error
  }
}
