const KiB = 1024
const MiB = 1024 * KiB
const MINUTE = 60_000

/** Every limit of the product. docs/limits.md explains each one. */
export const LIMITS = {
  // Consensus: changing one of these makes another network.
  payloadBytes: 1024,
  blockTransactions: 5000,
  blockBytes: 4 * MiB,
  genesisSupply: 2 ** 52,
  classicFieldCharacters: 100,
  authorities: 64,

  // Files and the store
  lineBytes: 8 * MiB,
  blockBrackets: 250_000,
  genesisFileBytes: 32 * MiB,
  keyFileBytes: 4 * KiB,
  namesFileBytes: 4 * MiB,
  nameCharacters: 100,
  sideBlockBytes: 256 * MiB,
  fetchedBranchMs: 10 * MINUTE,
  clockSlackMs: 10_000,
  refusedHeaders: 256,
  comparedHeaders: 32,
  evidencePerKey: 5,
  evidenceWarningMs: 24 * 60 * MINUTE,

  // Receipts
  receiptBytes: 16 * MiB,
  receiptValues: 1_000_000,
  receiptHeaders: 100,
  receiptHeadersToFinality: 1000,

  // Pool
  poolTransfers: 50_000,
  poolTransfersPerSender: 1000,
  poolFreeTransfers: 10_000,
  poolFreeTransfersPerSource: 1000,
  poolExpiryMs: 24 * 60 * MINUTE,
  droppedTransfersKept: 100_000,

  // Peers
  peers: 64,
  peersPerHost: 8,
  outboundPeers: 8,
  knownAddresses: 1000,
  waitingBlockBytes: 64 * MiB,
  wireNesting: 32,
  wireValues: 600_000,
  longLineBytes: 32 * MiB,
  unjudgedBlockBytes: 16 * MiB,
  peerAnnouncements: 20_000,
  peerBatchBytes: 1 * MiB,
  peerUnsentBytes: 16 * MiB,
  peerPatienceMs: 5000,
  peerAnswerMs: 1 * MINUTE,
  peerLineMs: 2 * MINUTE,
  peerPingMs: 1 * MINUTE,
  peerSilenceMs: 3 * MINUTE,
  syncPauseMs: 5000,

  // HTTP
  httpBodyBytes: 16 * KiB,
  batchTransfers: 1000,
  batchTransfersBytes: 4 * MiB,
  batchAddresses: 10_000,
  batchAddressesBytes: 2 * MiB,
  batchValues: 100_000,
  waitingBatchBytes: 32 * MiB,
  httpHeaderBytes: 32 * KiB,
  httpRequestMs: 10_000,
  httpSilenceMs: MINUTE,
  httpQueuedRequests: 32,
  httpUnreadBytes: 32 * MiB,
  httpConnections: 10_000,
  searchCharacters: 2048,
  searchedPayloadCharacters: 65_536,
  searchMatches: 1000,
  searchReadPayloads: 10_000,
  searchReadCharacters: 4 * MiB,
  searchUnindexedTransactions: 2000,
  searchWaitMs: 1000,
  searchPoolMatches: 100,
  searchNameMatches: 100,
  searchPrefixMatches: 20,
  searchNonceEntries: 20_000,
  defaultPageSize: 25,
  pageSize: 100,
  richListCursorTransactions: 100_000,
  scannedTransactions: 50_000,
  scannedEntries: 10_000,
  countedRows: 5000,
  summedEntries: 1000,
  rankedHolders: 1000,
  keptRankingRows: 200_000,
  longReads: 2,
  eventStreams: 2000,
  eventAddresses: 100,
  requestsPerSecond: 100,
  waitingPages: 256,
  readerPatienceMs: 15_000,
  replacedInBlocks: 10,
  submitIndexWaitMs: 2000,

  // PostgreSQL and replicas
  databaseConnections: 10,
  databaseConnectMs: 5000,
  databaseQueryMs: 5 * MINUTE,
  replicaNodeMs: 5000,

  // Pages
  shownJsonBytes: 256 * KiB,
  statementRows: 500,
  overviewTransactions: 2000,
  flowExpansions: 8,
  flowTransactions: 20_000,
  chartDays: 400,
  labelCharacters: 40,
  shortestPassphrase: 8,
} as const

export type Limits = Record<keyof typeof LIMITS, number>
