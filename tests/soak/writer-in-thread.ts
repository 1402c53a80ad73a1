// The index's writer without its worker, whose start would double the cost of checking a kill.
// The processes that are killed are the built product, with the real worker.
import { NEVER } from 'rxjs'
import { IndexWriter, type WriterSetup } from '../../indexer/writer/index-writer'
import type { ChainEvent } from '../../node/stream/events'

export class WriterThread {
  readonly calls = this
  private writer?: IndexWriter

  constructor(private readonly setup: WriterSetup) {}

  open = async () => (this.writer = await IndexWriter.open(this.setup)).progress
  write = (events: ChainEvent[]) => this.writer!.write(events)
  commit = () => this.writer!.commit()
  followSearch = () => this.writer!.followSearch()
  watch = () => NEVER
  close = () => this.writer?.close()
}
