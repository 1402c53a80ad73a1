// Wires a running node together: store, index, peers, miner and the reader threads.
import { firstValueFrom, merge } from 'rxjs'
import type { HttpSettings } from '../../app/_server/listener/listener'
import type { Launch } from '../../app/_server/threads/launch'
import { Readers, type ReadersOptions } from '../../app/_server/threads/readers'
import type { IndexLocation } from '../../indexer/database/database'
import type { NodeParts } from '../../indexer/explorer/gateway/calls'
import type { NodeGateway } from '../../indexer/explorer/gateway/gateway'
import { localGateway } from '../../indexer/explorer/gateway/local-gateway'
import { readOnlyGateway } from '../../indexer/explorer/gateway/read-only-gateway'
import { Indexer } from '../../indexer/indexer'
import { bindNetwork } from '../../node/chain/initialize'
import type { FullNode } from '../../node/full-node'
import { Health } from '../../node/health/health'
import { startMiner, type MinerOptions } from '../../node/miner/miner'
import { Network, type NetworkOptions } from '../../node/network/network'
import { addressOf } from '../../node/protocol/keys'
import { remember } from '../../node/store/remembered'
import { serveControl } from './control-socket'
import { stopped } from './signals'
import type { Voter } from './voting'

export interface ServiceOptions {
  index: IndexLocation
  /** The data folder, in which `ncoin backup` and `ncoin vote` find this node. */
  backups?: string
  /** Without it, the node neither listens nor dials. */
  network?: NetworkOptions
  /** The folder remembers them. Null clears the list. */
  allowedPeers?: string[] | null
  mining?: MinerOptions
  http?: HttpSettings
  /** HTTP takes no transfers. Peers still bring them. */
  readOnly?: boolean
  site$?: ReadersOptions['site$']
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
    await remember(node.store, node.log, 'allowedPeers', options.allowedPeers)
    // The index starts last, being the slowest to start. Until then a proof is found without it.
    let readers: Readers | undefined = undefined
    const network = await Network.start(node, {
      ...options.network,
      locate: async (hash): Promise<number | null> => readers?.locate(hash) ?? null,
    })
    parts.push(() => network.close())
    const ownAddresses = options.mining?.keys.map(addressOf) ?? []
    const health = new Health(node, network, ownAddresses)
    parts.push(async () => health.subscription.unsubscribe())
    if (options.mining) {
      const miner = startMiner(node, { ...network.forMiner, ...options.mining })
      parts.push(() => miner.stop())
    }

    const voter = (): Voter => ({ ownAddresses, away: health.report().away ?? [] })
    if (options.backups !== undefined) parts.push(await serveControl(node, options.backups, voter))

    const indexer = await Indexer.start(node, options.index, { patient: true })
    parts.push(() => indexer.close())
    const gateway = localGateway(
      {
        node,
        peers: () => network.peers(),
        health,
        indexProblems: () => indexer.problems(),
        faucet: options.faucet,
      },
      merge(network.changes$, health.changes$),
    )
    const { index: location, http, site$, launch } = options
    const started = (readers = await Readers.start({
      location,
      index: indexer,
      node: options.readOnly ? readOnlyGateway(gateway) : gateway,
      log: node.log,
      http,
      site$,
      launch,
    }))
    parts.push(() => started.close())
    indexer.beforeErase = (): Promise<void> => started.releaseIndex()
    await bindNetwork(node.store)
    return { node, network, indexer, gateway, url: started.url, close }
  } catch (error) {
    await close()
    throw error
  }
}

/** Resolves on the signal. Rejects if the store is damaged or can no longer be written, since a node must not carry on then. */
export async function untilStopped({ node }: Service, signal: AbortSignal): Promise<void> {
  const failure = await Promise.race([
    stopped(signal),
    firstValueFrom(node.store.failure$, { defaultValue: undefined }),
  ])
  if (failure) throw failure
  node.log.info({}, 'Stopping')
}
