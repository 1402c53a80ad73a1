/** Canonical base64 of a SHA-256 digest. */
export type Hash = string
/** Canonical base64 of a compressed public key or, under classic rules, any text that was paid. */
export type Address = string

export const COINBASE = 0
export const TRANSFER = 1
export const DEFAULT_REWARD = 100

export interface TransactionData {
  from?: Address
  to: Address
  type: typeof COINBASE | typeof TRANSFER
  amount: number
  payload: string
  nonce: number
  network?: Hash
}

export interface Transaction {
  data: TransactionData
  signature?: string
}

export interface Transfer extends Transaction {
  data: TransactionData & { from: Address }
  signature: string
}

/** Admit or remove an authority, or neither. */
export type Vote = '' | `+${Address}` | `-${Address}`

export interface Header {
  previousBlockHash: Hash | null
  depth: number
  type: 0 | 1
  merkleRoot: string | null
  payload?: string
  timestamp?: number
  nonce?: number
  /** These three stand in every header of a network with finality, and in no other. */
  prevoted?: number
  produced?: number
  vote?: Vote
}

export interface Block {
  header: Header
  transactions: Transaction[]
  signature?: string
}

export const CONSENSUS_KINDS = ['poa', 'pow'] as const
/** Proof of authority or of work. Whatever differs between the kinds is a record or an exhaustive switch over this. */
export type ConsensusKind = (typeof CONSENSUS_KINDS)[number]

export interface GenesisHeader extends Header {
  rules?: 'strict'
  requireNetwork?: true
  consensus?: ConsensusKind
  blockInterval?: number
  authoritiesHash?: Hash
  finality?: true
  difficulty?: number
  reward?: number
  unit?: string
  decimals?: number
  idleInterval?: number
  miner?: null
}

export interface Genesis extends Block {
  header: GenesisHeader
  authorities: Address[]
}

export interface Account {
  value: number
  nonce: number
}

export const UNUSED_ACCOUNT: Readonly<Account> = Object.freeze({ value: 0, nonce: 0 })

/** Names a block and says where it stands. */
export interface BlockRef {
  hash: Hash
  depth: number
}

export function isTransfer(transaction: Transaction): transaction is Transfer {
  return transaction.data.type === TRANSFER
}

/** A transfer of nothing to oneself, which only carries its payload. */
export function isRecord(data: { from?: Address | null; to: Address; amount: number }): boolean {
  return data.amount === 0 && data.from === data.to
}

/** Genesis has no producer: its coinbases are starting balances. */
export function producerOf(block: Block): Address | null {
  return block.header.depth === 0 ? null : (block.transactions[0]?.data.to ?? null)
}
