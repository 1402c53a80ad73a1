// Every key in LevelDB, and what its JSON value holds. A checksum follows the JSON: see checksum.ts.
import type { Commitment } from '../consensus/certificates/certificate'
import type { Tip } from '../consensus/consensus'
import type { Account, Address, BlockRef, Hash, Header, Transfer, Vote } from '../protocol/types'

/** Fixed width, so that keys sort as their numbers do. */
const ordinal = (value: number): string => value.toString(36).padStart(11, '0')

export const KEY = {
  // The original's four
  block: (hash: Hash): string => `b-${hash}`,
  transaction: (hash: Hash): string => `t-${hash}`,
  state: (hash: Hash): string => `state-${hash}`,
  lastBlock: 'lastBlock',

  /** See upgrade.ts */
  format: 'ncoin-format',
  genesis: 'ncoin-genesis',
  /** Random, so that an index can tell this store from another of the same network */
  id: 'ncoin-id',
  /** How many batches were written: see folder.ts */
  writes: 'ncoin-writes',
  /** ChainRecord */
  chain: 'ncoin-chain',
  /** BlockRef: the original's tip, until our chain has reached it */
  adopting: 'ncoin-adopting',
  /** Halt */
  halt: 'ncoin-obstacle',
  /** The hash of the block that the pool was last checked against */
  poolTip: 'ncoin-pool-tip',
  /** The runs of slots in which this node has signed: see miner/signed-slots.ts */
  signedSlots: 'ncoin-signed-slots',
  /** OperatorVote */
  vote: 'ncoin-vote',
  /** What `--vote` gave at the last start */
  startingVote: 'ncoin-starting-vote',
  /** Present from an import until an authority knows that it lacks no blocks: see miner/restraint.ts */
  restored: 'ncoin-restored',
  /** Present until the folder's first start has succeeded */
  provisional: 'ncoin-provisional',
  /** The hash of the operator's checkpoint */
  checkpoint: 'ncoin-checkpoint',
  /** The operator's list of the hosts that may be peers */
  allowedPeers: 'ncoin-allowed-peers',
  /** Evidence[], newest first */
  evidence: 'ncoin-evidence',
  /** The deepest complete Certificate */
  certificate: 'ncoin-certificate',
  /** Certificate[]: a backup's, until the trees have reached them */
  restoredCertificates: 'ncoin-restored-certificates',
  /** The `host:port` of each peer that answered when we dialled it */
  peers: 'ncoin-peers',
  /** The hash of the last block whose records are listed under `record` and `firstRecord`: see record-index.ts */
  recordCursor: 'ncoin-record-cursor',

  /** Account, at the tip. As JSON, a classic account's text keeps its lone surrogates. */
  account: (address: Address): string => `a-${JSON.stringify(address)}`,
  /** The Certificate of a block that changed the members, complete or not */
  change: (depth: number): string => `c-${ordinal(depth)}`,
  /** The canonical hash */
  depth: (depth: number): string => `d-${ordinal(depth)}`,
  /** HeaderRecord. It exists exactly if the block was validated. */
  header: (hash: Hash): string => `h-${hash}`,
  /** SigningRecord */
  signed: (address: Address): string => `k-${address}`,
  /** UndoRecord */
  undo: (hash: Hash): string => `u-${hash}`,
  /** RecordPlace, by the record's hash */
  record: (hash: Hash): string => `r-${hash}`,
  /** RecordPlace, by the hash of a payload's JSON */
  firstRecord: (payloadHash: Hash): string => `f-${payloadHash}`,
  /** JournalEntry */
  journal: (sequence: number): string => `j-${ordinal(sequence)}`,
  /** SideRecord */
  side: (sequence: number): string => `s-${ordinal(sequence)}`,
  /** PooledTransfer */
  pooled: (hash: Hash): string => `p-${hash}`,
  /** DroppedTransfer */
  dropped: (hash: Hash): string => `x-${hash}`,
  /** The hashes of dropped transfers, oldest first */
  droppedOrder: (sequence: number): string => `y-${ordinal(sequence)}`,
} as const

export const ORIGINAL_KEYS = /^(b-|t-|state-|lastBlock$)/

export const PREFIX = {
  account: 'a-',
  change: 'c-',
  state: 'state-',
  journal: 'j-',
  signed: 'k-',
  side: 's-',
  pooled: 'p-',
  droppedOrder: 'y-',
} as const

export interface ChainRecord {
  tip: Tip
  /** Absent while no block after genesis is final. */
  final?: FinalBlock
  journalLength: number
  /** The size of the side blocks that were never canonical. */
  sideBytes: number
}

export interface FinalBlock extends BlockRef {
  /** The tip whose state made it final. That block may since have lost to another branch. */
  finalizedBy: Hash
}

/** The highest-ranking header of one key, on a network with finality. */
export interface SigningRecord {
  prevoted: number
  depth: number
  /** The greatest depth that it has signed. */
  produced: number
  /** Its last header with a vote. */
  backed: { vote: Vote; prevoted: number; depth: number } | null
}

export interface OperatorVote {
  vote: Vote
  /** Whether it goes into blocks even while an earlier vote may still stand. */
  isForced: boolean
}

/** Two headers or commitments that no honest key signs together. Anyone can check them. */
export interface Evidence {
  producer: Address
  kind: 'same-slot' | 'contradiction' | 'certificate'
  seenAt: number
  headers: { hash: Hash; header: Header | Commitment; signature: string }[]
}

export interface HeaderRecord {
  header: Header
  signature?: string
  /** The key of its SideRecord, while it has never been canonical. */
  side?: number
  /** What `Consensus.save` gave for the state after it. */
  consensus?: unknown
  /** Only on a network that rests. */
  holdsTransfers?: true
}

/** `[value, nonce]` before the block, or 0 if unused, for each account in the order that the block names them. */
export type UndoRecord = ([number, number] | 0)[]

export const toUndoRecord = (before: Iterable<Account | null>): UndoRecord =>
  Array.from(before, (account) => (account ? [account.value, account.nonce] : 0))

/** Where a record stands. It counts only while that block is canonical. */
export interface RecordPlace extends BlockRef {
  position: number
}

export interface SideRecord {
  hash: Hash
  parent: Hash
  size: number
  /** False if the original wrote the body, which must then stay. */
  ours: boolean
}

export interface BranchSwitch {
  fork: BlockRef
  oldTip: BlockRef
  newTip: BlockRef
  at: number
}

/** What happened off the canonical chain, so that an index can be rebuilt with its orphans and forks. */
export type JournalEntry = { sequence: number } & (
  { kind: 'orphaned' | 'pruned'; hash: Hash } | ({ kind: 'switch' } & BranchSwitch)
)

/** Where the node stops following a classic chain: at a block that the original accepts and our rules refuse. */
export interface Halt {
  depth: number
  reason: string
}

export interface PooledTransfer {
  hash: Hash
  transfer: Transfer
  /** Rises with each arrival. */
  sequence: number
  seenAt: number
}

export interface DroppedTransfer extends PooledTransfer {
  reason: string
  droppedSequence: number
}

/** In the trees' own LevelDB: the BlockRef that they are as of. */
export const TREES_BLOCK = 'block'
