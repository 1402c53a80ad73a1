import { Certifier } from './certificates/certifier'
import { adoptOriginalChain } from './chain/adopt'
import { Chain, type AddOptions } from './chain/chain'
import { initializeChain } from './chain/initialize'
import type { Outcome } from './chain/outcome'
import type { Rules } from './consensus/rules'
import { Inspector } from './inspection/inspector'
import { hasNativeCurve } from './inspection/native-curve'
import type { PoolPolicy } from './pool/admission'
import { inspectWithPool } from './pool/inspect-with-pool'
import { Pool } from './pool/pool'
import { LIMITS, type Limits } from './protocol/limits'
import type { Block, Genesis, Hash } from './protocol/types'
import { KEY } from './store/layout'
import { remember } from './store/remembered'
import { Store } from './store/store'
import { upgradeStore } from './store/upgrade'
import { ChainStream } from './stream/chain-stream'
import { SILENT, type Log } from './support/log'

export interface FullNodeOptions {
  /** The data folder. Without one, everything is in memory. */
  data?: string
  /** The network of a new folder, classic by default. An existing folder must match it. */
  genesis?: Genesis
  /** Whether a new folder stays free for another network until `bindNetwork` is called. */
  isProvisional?: boolean
  /** The folder remembers it. Null clears it. */
  checkpoint?: Hash | null
  policy?: PoolPolicy
  log?: Log
  limits?: Partial<Limits>
  now?: () => number
}

/** The store, the chain and the pool of one network. Peers, miners and the indexer attach to this. */
export class FullNode {
  private constructor(
    readonly rules: Rules,
    readonly store: Store,
    readonly inspector: Inspector,
    readonly chain: Chain,
    readonly stream: ChainStream,
    readonly pool: Pool,
    /** Null on a network without finality. */
    readonly certifier: Certifier | null,
    readonly limits: Limits,
    readonly now: () => number,
    readonly log: Log,
  ) {}

  static async open(options: FullNodeOptions = {}): Promise<FullNode> {
    const { log = SILENT, now = Date.now, isProvisional = false } = options
    const limits = { ...LIMITS, ...options.limits }
    if (!hasNativeCurve)
      log.info({}, 'This machine has no native signature check, so a slower one in WebAssembly is used')
    const store = await Store.open(options.data)
    let inspector: Inspector | undefined
    try {
      await upgradeStore(store, log)
      const rules = await initializeChain(store, options.genesis, isProvisional)
      const checkpoint = options.checkpoint === null ? undefined : (options.checkpoint ?? store.value(KEY.checkpoint))
      inspector = new Inspector(rules)
      const chain = new Chain({ rules, store, limits, now, checkpoint })
      await adoptOriginalChain(store, chain, inspector, log)
      await chain.honourCheckpoint()
      await remember(store, log, 'checkpoint', options.checkpoint)
      await chain.resumeSwitch()
      const pool = await Pool.open({ rules, store, chain, limits, now, log, policy: options.policy ?? {} })
      const stream = new ChainStream(rules, store, chain)
      const certifier = await Certifier.open({ rules, store, chain, stream, limits, log, data: options.data })
      return new FullNode(rules, store, inspector, chain, stream, pool, certifier, limits, now, log)
    } catch (error) {
      await inspector?.close()
      await store.close()
      throw error
    }
  }

  /** Validates blocks and adds them, up to and including the first that is not accepted. */
  async addBlocks(blocks: Block[], options?: AddOptions): Promise<Outcome[]> {
    const texts = blocks.map((block) => JSON.stringify(block))
    const inspections = options?.isOwn
      ? await Promise.all(texts.map((text) => inspectWithPool(this, text)))
      : await this.inspector.inspect(texts)
    return this.chain.add(inspections, options)
  }

  /** Stop whatever is attached first. */
  async close(): Promise<void> {
    await this.inspector.close()
    await this.chain.close()
    await this.certifier?.close()
    await this.stream.close()
    await this.pool.close()
    await this.store.close()
  }
}
