// Wires a running node together: store, index, peers, miner and the reader threads.
import { firstValueFrom } from 'rxjs'
import type { HttpSettings } from '../app/server/http-server'
import type { Launch } from '../app/server/threads/launch'
import { Readers } from '../app/server/threads/readers'
import type { IndexLocation } from '../indexer/database/database'
import type { NodeParts } from '../indexer/explorer/gateway/calls'
import type { NodeGateway } from '../indexer/explorer/gateway/gateway'
import { localGateway } from '../indexer/explorer/gateway/local-gateway'
import { Indexer } from '../indexer/indexer'
import { watchClock } from '../node/clock'
import type { FullNode } from '../node/full-node'
import { startMiner, type MinerOptions } from '../node/miner/miner'
import { Network, type NetworkOptions } from '../node/network/network'
import { serveBackups } from './backup-socket'
import { stopped } from './signals'

export interface ServiceOptions {
  index: IndexLocation
  /** The data folder, in which `ncoin backup` finds this node. */
  backups?: string
  /** Without it, the node neither listens nor dials. */
  network?: NetworkOptions
  mining?: MinerOptions
  http?: HttpSettings
  faucet?: NodeParts['faucet']
  launch?: Launch
}

export interface Service {
  node: FullNode
  network: Network
  indexer: Indexer
  gateway: NodeGateway
  /** Null without HTTP. */
  url: string | null
  /** Stops the parts in reverse order, the node last. */
  close(): Promise<void>
}

/** Takes the node over: it is closed with the service, or at once if a part fails to start. */
export async function startService(node: FullNode, options: ServiceOptions): Promise<Service> {
  const parts: (() => Promise<void>)[] = [(): Promise<void> => node.close()]
  const close = async (): Promise<void> => {
    for (let stop; (stop = parts.pop());) await stop()
  }
  try {
    // The index starts last, being the slowest to start. Until then a proof is found without it.
    let readers: Readers | undefined = undefined
    const network = await Network.start(node, {
      ...options.network,
      locate: async (hash): Promise<number | null> => readers?.locate(hash) ?? null,
    })
    parts.push(() => network.close())
    const peersTime = (): number | null => network.peersTime
    const clock = watchClock(node, peersTime)
    parts.push(async () => clock.unsubscribe())
    if (options.mining) {
      const miner = startMiner(node, { isPaused: (): boolean => network.isSyncing(), ...options.mining })
      parts.push(() => miner.stop())
    }

    if (options.backups !== undefined) parts.push(await serveBackups(node, options.backups))

    const indexer = await Indexer.start(node, options.index, { patient: true })
    parts.push(() => indexer.close())
    const gateway = localGateway(
      {
        node,
        peers: () => network.peers(),
        peersTime,
        indexProblems: () => indexer.problems(),
        faucet: options.faucet,
      },
      network.changes$,
    )
    const { index: location, http, launch } = options
    const started = (readers = await Readers.start({
      location,
      index: indexer,
      node: gateway,
      log: node.log,
      http,
      launch,
    }))
    parts.push(() => started.close())
    indexer.beforeErase(() => started.releaseIndex())
    return { node, network, indexer, gateway, url: started.url, close }
  } catch (error) {
    await close()
    throw error
  }
}

/** Resolves on the signal. Rejects if the store can no longer be written, since a node must not carry on then. */
export async function untilStopped({ node }: Service, signal: AbortSignal): Promise<void> {
  const failure = await Promise.race([
    stopped(signal),
    firstValueFrom(node.store.failure$, { defaultValue: undefined }),
  ])
  if (failure) throw failure
  node.log.info({}, 'Stopping')
}
