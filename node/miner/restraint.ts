// When a node on a network with finality must sign nothing, though it holds a member's key.
import type { FullNode } from '../full-node'
import { KEY } from '../store/layout'
import { Batch } from '../store/store'
import type { Mining } from './mining'

const lastReasons = new WeakMap<FullNode, string | null>()

/** Notes that the folder was filled from a file, so that its keys may have signed more than it knows. */
export async function markRestored({ chain, store }: FullNode): Promise<void> {
  if (chain.finality.block) await store.write(new Batch().put(KEY.restored, true), { sync: true })
}

async function reasonToWait({ node, producers, hasCaughtUp }: Mining): Promise<string | null> {
  const { chain, store } = node
  if (!chain.finality.block) return null
  if (chain.finality.awaitsCheckpoint) return 'it holds the block of its checkpoint'
  if (store.text(KEY.restored) !== undefined) {
    const holdsEveryKey = chain.state.authorities.every((authority) => producers.has(authority))
    if (!holdsEveryKey && !hasCaughtUp())
      return 'it has caught up with a peer, since its folder was restored from a file. Give it one with --peer'
    await store.write(new Batch().delete(KEY.restored), { sync: false })
  }
  return chain.state.authorities.some((authority) => producers.has(authority)) ? null : 'the authorities admit its key'
}

/** Logs each change of the reason. */
export async function mustWaitToSign(mining: Mining): Promise<boolean> {
  const { node } = mining
  const reason = await reasonToWait(mining)
  if (reason !== (lastReasons.get(node) ?? null)) {
    if (reason) node.log.warn({}, `This node produces no block until ${reason}`)
    else node.log.info({}, 'This node now produces blocks')
    lastReasons.set(node, reason)
  }
  return reason !== null
}
