// The part of the library that needs no Node.js. It is also exported from the main entry.
export { CLASSIC_GENESIS } from '../node/consensus/classic'
export { makeGenesis, readGenesis, type GenesisPlan } from '../node/consensus/genesis'
export { checkReceipt, type CheckedReceipt } from '../node/consensus/receipt/check'
export { parseReceipt, RECEIPT_VERSION, type Receipt } from '../node/consensus/receipt/format'
export { describeReceipt } from '../node/consensus/receipt/words'
export { encode, hashBlock, hashTransaction, leadingZeroBits } from '../node/protocol/hash'
export { accountUrlId, hexId, isAddress, isHash, parseAddress, parseHash, urlId } from '../node/protocol/ids'
export {
  addressOf,
  generateKey,
  keyWarning,
  parseKey,
  sign,
  signBlock,
  signTransfer,
  verify,
} from '../node/protocol/keys'
export type { TransferFields } from '../node/protocol/keys'
export { LIMITS } from '../node/protocol/limits'
export { followMerklePath, merklePath, merkleRoot, verifyMerkleProof } from '../node/protocol/merkle'
export type { MerkleProof, RuleSet } from '../node/protocol/merkle'
export { filePayload, findFirstRecord } from '../node/protocol/notary'
export { followPayment, pay, type PaymentOptions, type PaymentOrder } from '../node/protocol/payment-flow'
export type { PaymentApi } from '../node/protocol/payment-requests'
export { advancePayment, type Observation, type Payment, type PaymentStatus } from '../node/protocol/payment-state'
export { Refusal, UserError, type RefusalCode } from '../node/protocol/refusal'
export { isRecord, isTransfer, producerOf } from '../node/protocol/types'
export { ApiError, Client, type ClientOptions } from './client'
export type { HistoryFilter, Paging, Place } from '../indexer/questions'
export type {
  AddressAnswer,
  AddressTransactionAnswer,
  AuthorityAnswer,
  BlockAnswer,
  EvidenceAnswer,
  List,
  ProofAnswer,
  StatusAnswer,
  SubmitAnswer,
  TransactionAnswer,
  WarningAnswer,
} from '../indexer/answers'
export type { Address, Block, Genesis, Hash, Header, Transaction, Transfer } from '../node/protocol/types'
