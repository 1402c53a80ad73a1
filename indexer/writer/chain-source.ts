import type { Hash } from '../../node/protocol/types'
import { KEY, type BranchSwitch } from '../../node/store/layout'
import type { StoredBlock, StoreReader } from '../../node/store/reader'
import type { Store } from '../../node/store/store'
import { Pace } from '../../node/support/pace'

const STEP_CHARACTERS = 1024 * 1024
const STEP_JOURNAL_ENTRIES = 200

/** How far an index has come. */
export interface Position {
  /** Empty before genesis. */
  tipHash: Hash
  journalCursor: number
}

export type SideEvent =
  { kind: 'orphaned'; block: StoredBlock } | { kind: 'pruned'; hash: Hash } | ({ kind: 'switch' } & BranchSwitch)

/** The next part of the way from a position to the node's state, read from one snapshot. */
export interface Step {
  /** The last of the index's blocks that is still canonical. */
  forkDepth: number
  blocks: StoredBlock[]
  /** These come only once the blocks have reached the tip, so that both agree on what is an orphan. */
  events: SideEvent[]
  journalCursor: number
  /** Whether this step ends short of the node's state. */
  more: boolean
}

/** Null for a position that this store never passed through. */
export type ChainSource = (position: Position) => Promise<Step | null>

async function stepFrom(store: StoreReader, { tipHash, journalCursor }: Position): Promise<Step | null> {
  const { tip, journalLength } = store.chainRecord()
  const forkDepth = tipHash === '' ? -1 : store.branchOf(tipHash)?.fork.depth
  if (forkDepth === undefined || journalCursor > journalLength) return null

  const step: Step = { forkDepth, blocks: [], events: [], journalCursor, more: true }
  const pace = new Pace()
  let room = STEP_CHARACTERS
  const load = (hash: Hash): StoredBlock => {
    const block = store.storedBlock(hash)
    room -= block.json.length
    return block
  }
  for (let depth = forkDepth + 1; depth <= tip.depth; depth++) {
    if (room <= 0) return step
    step.blocks.push(load(store.hashAt(depth)!))
    if (pace.due()) await pace.rest()
  }

  for (const entry of journalCursor < journalLength ? await store.journal(journalCursor, STEP_JOURNAL_ENTRIES) : []) {
    if (room <= 0) break
    step.journalCursor = entry.sequence + 1
    if (entry.kind === 'switch') step.events.push(entry)
    else if (entry.kind === 'pruned') step.events.push({ kind: 'pruned', hash: entry.hash })
    else if (isOrphan(store, entry.hash)) step.events.push({ kind: 'orphaned', block: load(entry.hash) })
  }
  return { ...step, more: step.journalCursor < journalLength }
}

/** It may have been pruned since, or have won. If it loses again, the journal says so again. */
function isOrphan(store: StoreReader, hash: Hash): boolean {
  const depth = store.header(hash)?.header.depth
  return depth !== undefined && !store.isCanonical({ hash, depth })
}

export function chainSourceOf(store: Store): ChainSource {
  return (position) => store.snapshot((snapshot) => stepFrom(snapshot, position))
}

export function storeIdOf(store: Store): string {
  return store.value<string>(KEY.id)!
}
