// The part of the library that needs no Node.js. It is also exported from the main entry.
export { CLASSIC_GENESIS } from '../node/consensus/classic'
export { makeGenesis, readGenesis, type GenesisPlan } from '../node/consensus/genesis'
export { checkReceipt, type CheckedReceipt } from '../client/proofs/check-receipt'
export { parseReceipt, RECEIPT_VERSION, type Receipt } from '../node/consensus/receipt/format'
export { verdictOf, type Verdict } from '../client/proofs/verdict'
export { describeProof, describeReceipt } from '../client/proofs/words'
export { checkProof, type CheckedProof, type CheckOptions, type ProofOptions } from '../client/proofs/check-proof'
export { parseProof, type AccountProof } from '../node/consensus/certificates/proof-format'
export type { Certificate, Commitment } from '../node/consensus/certificates/certificate'
export { parseCertificate } from '../node/consensus/evidence-file'
export { checkMessage, signMessage, type SignedMessage } from '../client/proofs/message'
export { encode, hashBlock, hashTransaction, leadingZeroBits } from '../node/protocol/hash'
export {
  accountUrlId,
  hexId,
  isAddress,
  isHash,
  parseAccount,
  parseAddress,
  parseHash,
  urlId,
} from '../node/protocol/ids'
export { addressOf, generateKey, sign, signBlock, signTransfer, verify } from '../node/protocol/keys'
export { keyWarning, parseKey } from '../node/protocol/key-text'
export type { TransferFields } from '../node/protocol/keys'
export { toRecoveryWords } from '../node/protocol/recovery-words'
export type {
  AccountsAnswer,
  AccountsTransactionAnswer,
  PaymentRequest,
  PaymentsAnswer,
} from '../indexer/payment-answers'
export { LIMITS } from '../node/protocol/limits'
export { followMerklePath, merklePath, merkleRoot, verifyMerkleProof } from '../node/protocol/merkle'
export type { MerkleProof, RuleSet } from '../node/protocol/merkle'
export { filePayload, findFirstRecord } from '../client/payments/notary'
export { followPayment, pay, type PaymentOptions, type PaymentOrder } from '../client/payments/payment-flow'
export type { PaymentApi } from '../client/payments/payment-requests'
export { advancePayment, type Observation, type Payment, type PaymentStatus } from '../client/payments/payment-state'
export { payOut, type PayoutOptions } from '../client/payments/payout'
export type { PayoutOrder } from '../client/payments/payout-orders'
export type { PayoutApi } from '../client/payments/payout-requests'
export { Refusal, UserError, type RefusalCode } from '../node/protocol/refusal'
export { currencyOf, formatAmount, parseAmount, withUnit, type Currency } from '../node/support/amounts'
export { checkedCurrency } from '../client/payments/checked-currency'
export { hasPayload } from '../client/payments/hidden-payload'
export { decodeExactText } from '../node/support/decode-text'
export { escapeInvisible } from '../node/support/text'
export { isRecord, isTransfer, producerOf } from '../node/protocol/types'
export { ApiError, Client, type ClientOptions } from '../client/api/client'
export type { BlockWithTransactions, ChainEvent, Download, EventOptions } from '../client/api/types'
export type { BalancesAnswer, BatchAnswer, ItemProblem } from '../indexer/batch-answers'
export type {
  BlockFilter,
  CounterpartyFilter,
  DayFilter,
  HistoryFilter,
  Moment,
  Paging,
  Place,
  Range,
  TransactionFilter,
} from '../indexer/parameters'
export type {
  CounterpartiesAnswer,
  DayAnswer,
  FilteredList,
  HoldersAnswer,
  RichListAnswer,
  StatementAnswer,
  SupplyAnswer,
} from '../indexer/report-answers'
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
