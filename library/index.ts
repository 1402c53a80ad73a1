// The package's main export. Importing it starts nothing.
export * from './browser'
export { openKeyFile } from '../node/files/small-files'
export { parseTable, type Columns, type TableRow } from '../node/files/table'
export type { ChainBlock, ChainRecord, FoundRecord } from './blocks'
export type { MiningRequest, PeerChange, Reorg } from './events'
export { Node } from './node'
export { genesisFor, type NodeOptions } from './options'
