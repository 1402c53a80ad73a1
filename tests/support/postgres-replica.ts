import { startReplica } from '../../cli/runtime/replica'
import { Client } from '../../client/api/client'
import { SILENT } from '../../node/support/log'
import { cleanUpLater } from './scratch'
import { withoutThreads } from './without-threads'

export async function replicaOf(databaseUrl: string, node: string, options = {}) {
  const replica = await startReplica({
    databaseUrl,
    node,
    host: '127.0.0.1',
    port: 0,
    log: SILENT,
    pages: false,
    launch: withoutThreads,
    ...options,
  })
  const callOff = cleanUpLater(replica.close)
  return { ...replica, close: () => (callOff(), replica.close()), client: new Client(replica.url) }
}
