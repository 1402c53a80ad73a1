// The index's writer without its worker, whose start would double the cost of checking a kill.
// The processes that are killed are the built product, with the real worker.
import { Subject } from 'rxjs'
import type { Database } from '../../indexer/database/database'
import { migrate } from '../../indexer/database/migrate'
import { openDatabase } from '../../indexer/database/open'
import type { ChainSource } from '../../indexer/writer/chain-source'
import { Follower } from '../../indexer/writer/follower'
import type { WorkerSetup } from '../../indexer/writer/index-worker'
import { rulesOf } from '../../node/consensus/genesis'

export class WriterThread {
  readonly failed$ = new Subject<void>()
  private database?: Database
  private follower!: Follower

  constructor(
    private readonly setup: WorkerSetup,
    private readonly source: ChainSource,
  ) {}

  async open() {
    const { location, genesis, storeId } = this.setup
    const database = (this.database = await openDatabase(location, 'writer'))
    await migrate(database)
    this.follower = new Follower({ database, rules: rulesOf(genesis), storeId, source: this.source })
    return this.follower.position()
  }

  advance = () => this.follower.advance()
  wake = () => this.follower?.wake()
  close = () => this.database?.close()
}
