import { UserError } from '../protocol/refusal'
import type { Hash } from '../protocol/types'
import type { StoreReader } from '../store/reader'
import type { AppliedBlock } from '../store/replay'
import type { ChainEvent, FinalityAtTip, JournalEvent, Position } from './events'

export type LoadBlock = (store: StoreReader, hash: Hash) => AppliedBlock

/** The position is of another store, or of this one before it was restored from an older copy. */
export class UnknownPosition extends UserError {
  override name = 'UnknownPosition'

  constructor() {
    super('The node has never been at that position')
  }
}

export function isKnown(store: StoreReader, { hash, journalCursor = 0 }: Position): boolean {
  return (hash === null || store.header(hash) !== undefined) && journalCursor <= store.chainRecord().journalLength
}

/** One consumer's place in the chain. Start-up, a new block, a fork and recovery from a crash are all `read`. */
export class Cursor {
  private readonly position: Position
  private syncedRevision = -1

  constructor(
    from: Position,
    private readonly load: LoadBlock,
  ) {
    this.position = { ...from }
  }

  /** What leads from here to the tip of `store`. The caller may stop after any event, and read on later. */
  *read(store: StoreReader, revision: number, finality: FinalityAtTip | null): Generator<ChainEvent> {
    const { position } = this
    if (!isKnown(store, position)) throw new UnknownPosition()
    const branch = position.hash === null ? undefined : store.branchOf(position.hash)!
    if (branch && branch.hashes.length > 0) {
      position.hash = branch.fork.hash
      yield { kind: 'reorg', fork: branch.fork, removed: branch.hashes }
    }
    for (let depth = (branch?.fork.depth ?? -1) + 1, hash; (hash = store.hashAt(depth)); depth++) {
      position.hash = hash
      yield { kind: 'block', block: this.load(store, hash) }
    }
    yield* this.readJournal(store)
    if (revision === this.syncedRevision) return
    this.syncedRevision = revision
    yield { kind: 'synced', revision, journalCursor: store.chainRecord().journalLength, finality }
  }

  private *readJournal(store: StoreReader): Generator<JournalEvent> {
    const { position } = this
    const { journalLength } = store.chainRecord()
    while (position.journalCursor !== undefined && position.journalCursor < journalLength) {
      const entry = store.journalEntry(position.journalCursor)
      const journalCursor = ++position.journalCursor
      if (entry.kind === 'switch') yield { ...entry, journalCursor }
      else if (entry.kind === 'pruned') yield { kind: 'pruned', hash: entry.hash, journalCursor }
      else if (isOrphan(store, entry.hash)) yield { kind: 'orphan', block: this.load(store, entry.hash), journalCursor }
    }
  }
}

/** It may have been pruned since, or have won. If it loses again, the journal says so again. */
function isOrphan(store: StoreReader, hash: Hash): boolean {
  const depth = store.header(hash)?.header.depth
  return depth !== undefined && !store.isCanonical({ hash, depth })
}
