// Wires a replica together: an index that a node writes, the gateway to that node, and HTTP.
import { startHttpServer, type HttpOptions } from '../app/server/http-server'
import { Explorer } from '../indexer/explorer/explorer'
import { RemoteGateway } from '../indexer/explorer/remote-gateway'
import { ReplicaReader } from '../indexer/replica-reader'

export interface ReplicaOptions extends Omit<HttpOptions, 'explorer'> {
  databaseUrl: string
  node: string
}

export async function startReplica(options: ReplicaOptions): Promise<{ url: string; close(): Promise<void> }> {
  const index = await ReplicaReader.start(options.databaseUrl, options.log)
  const gateway = await RemoteGateway.start(options.node, options.log)
  const disconnect = async (): Promise<void> => void (await Promise.all([gateway.close(), index.close()]))
  try {
    const server = await startHttpServer({ ...options, explorer: new Explorer(index, gateway) })
    return { url: server.url, close: () => server.close().then(disconnect) }
  } catch (error) {
    await disconnect()
    throw error
  }
}
