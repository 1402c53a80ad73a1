import { merge, type Observable } from 'rxjs'
import type { Address, Hash } from '../../node/protocol/types'
import type { NetworkAnswer } from '../answers'
import type { Session } from '../database/database'
import { loadTotals } from '../database/state'
import { accountState } from '../queries/accounts'
import { blockByHash } from '../queries/blocks'
import { feedStep, type FeedStep } from '../queries/feed'
import { sentWithNonce } from '../queries/history'
import type { Snapshot } from '../queries/snapshot'
import type { NodeGateway } from './gateway'
import { Problem } from '../problem'
import { SnapshotView } from './snapshot-view'
import type { ExplorerReader, ExplorerView } from './view'

/** An index that someone else keeps up to date. */
export interface IndexReader {
  /** Emits after each commit. */
  readonly commits$: Observable<unknown>
  read<Result>(use: (session: Session) => Promise<Result>): Promise<Result>
}

/** All that the pages and the API can ask. */
export class Explorer implements ExplorerReader {
  /** Changes whenever an answer may have. An answer can be reused only under the generation it was begun in. */
  generation = 0
  private indexVersion = -1
  private latest: { session: Session; snapshot: Promise<Snapshot> } | undefined
  private network: { json: string; value: NetworkAnswer } | undefined

  constructor(
    readonly index: IndexReader,
    readonly node: NodeGateway,
  ) {
    merge(index.commits$, node.changes$).subscribe(() => this.generation++)
  }

  read<Result>(ask: (view: ExplorerView) => Promise<Result>): Promise<Result> {
    return this.snapshot((snapshot) => ask(new SnapshotView(snapshot, this.node)))
  }

  feedStep(seen: Hash, withTransactions: boolean): Promise<FeedStep | null> {
    return this.snapshot((snapshot) => feedStep(snapshot, seen, withTransactions))
  }

  /** The transfer that holds a nonce on the branch of the block `tip`. Null unless that block is canonical in the index. */
  nonceHolder(sender: Address, nonce: number, tip: Hash): Promise<Hash | null> {
    return this.snapshot(async (snapshot) => {
      if (!(await blockByHash(snapshot, tip))?.answer.canonical) return null
      const [holder] = await sentWithNonce(snapshot, await accountState(snapshot, sender), nonce)
      return holder?.hash ?? null
    })
  }

  private snapshot<Result>(use: (snapshot: Snapshot) => Promise<Result>): Promise<Result> {
    return this.index.read(async (session) => {
      if (!session.isShared) return use(await this.snapshotOf(session))
      if (this.latest?.session !== session) this.latest = { session, snapshot: this.snapshotOf(session) }
      return use(await this.latest.snapshot)
    })
  }

  private async snapshotOf(session: Session): Promise<Snapshot> {
    const totals = await loadTotals(session)
    if (!totals) throw new Problem('unavailable', 'The index is being built. Try again shortly.')
    // A read can see a commit before the news of it comes. Older answers must not be served after that.
    if (totals.version !== this.indexVersion) this.generation++
    this.indexVersion = totals.version
    if (this.network?.json !== totals.network) {
      this.network = { json: totals.network, value: JSON.parse(totals.network) as NetworkAnswer }
    }
    return { session, totals, network: this.network.value }
  }
}
