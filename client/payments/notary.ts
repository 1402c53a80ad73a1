// Notarising a file: its digest is stored as a record, and found again however a tool spells it.
import { sha256 } from '@noble/hashes/sha2'
import type { TransactionAnswer } from '../../indexer/answers'
import { toHex } from '../../node/protocol/bytes'
import { digestIn } from '../../node/support/digest-forms'
import type { Client } from '../api/client'
import { everyRow } from '../api/paging'

// Asked for this way, Node's faster routine stays out of a browser bundle.
const nodeCrypto = globalThis.process?.getBuiltinModule?.('node:crypto')

/** Small enough that a page stays responsive while it hashes one. */
const SLICE_BYTES = 2 * 1024 * 1024

/** A `Blob` or a `File`. The package's types do not assume those of a browser or of Node.js. */
export interface Sliceable {
  size: number
  slice(start: number, end: number): { arrayBuffer(): Promise<ArrayBuffer> }
}

type Content = Uint8Array | Sliceable | AsyncIterable<Uint8Array>

async function* piecesOf(content: Content): AsyncGenerator<Uint8Array> {
  if (content instanceof Uint8Array) yield content
  else if (Symbol.asyncIterator in content) yield* content
  else {
    for (let at = 0; at < content.size; at += SLICE_BYTES)
      yield new Uint8Array(await content.slice(at, at + SLICE_BYTES).arrayBuffer())
  }
}

export interface DigestOptions {
  /** Told how many bytes have been read. */
  onProgress?: (bytes: number) => void
  /** An `AbortSignal`. */
  signal?: { throwIfAborted(): void }
}

/** `sha256:` and the content's digest in hex. A file or a stream is read piece by piece, so any size will do. */
export async function filePayload(content: Content, { onProgress, signal }: DigestOptions = {}): Promise<string> {
  const hasher = nodeCrypto?.createHash('sha256') ?? sha256.create()
  let bytes = 0
  for await (const piece of piecesOf(content)) {
    signal?.throwIfAborted()
    hasher.update(piece)
    bytes += piece.length
    onProgress?.(bytes)
  }
  return `sha256:${toHex(hasher.digest())}`
}

/** The payloads that count as a record of this text: itself and, for a digest, its usual spellings. */
export function spellingsOf(text: string): string[] {
  const digest = digestIn(text)
  if (digest === null) return [text]
  const hex = digest.slice('sha256:'.length)
  const plain = [digest, hex, hex.toUpperCase(), `sha256:${hex.toUpperCase()}`, digest.toUpperCase()]
  return [...new Set([text, ...plain, ...plain.map((each) => JSON.stringify(each))])]
}

/** What to store for a typed text: itself, unless it is a digest in a form that no lookup of the file would find. */
export function recordPayload(text: string): string {
  const digest = digestIn(text)
  return digest === null || spellingsOf(digest).includes(text) ? text : digest
}

type NotaryApi = Pick<Client, 'status' | 'transactions'>

export interface FirstRecord {
  /** Null if no block up to `throughDepth` holds one. The pool is not searched. */
  record: TransactionAnswer | null
  throughDepth: number
  /** Why the explorer may lack blocks that the network has, as sentences. Then null does not mean "not recorded". */
  doubts: string[]
}

async function firstWithPayload(api: NotaryApi, payload: string): Promise<TransactionAnswer | null> {
  const query = { payload, kind: 'record', order: 'asc', limit: 1 } as const
  for await (const record of everyRow(({ cursor }) => api.transactions({ ...query, cursor }))) return record
  return null
}

/** The earliest confirmed record of exactly this text or, if it is a digest, of any usual spelling of that. */
export async function findFirstRecord(api: NotaryApi, text: string): Promise<FirstRecord> {
  // The status comes first, so that the search covers at least the blocks that it names.
  const { problems, warnings, index } = await api.status()
  const cutOff = warnings.filter(({ code }) => code === 'isolated' || code === 'minority')
  const found = await Promise.all(spellingsOf(text).map((payload) => firstWithPayload(api, payload)))
  const [record = null] = found
    .filter((row) => row !== null)
    .sort((a, b) => a.depth! - b.depth! || a.position! - b.position!)
  return { record, throughDepth: index.depth, doubts: [...problems, ...cutOff.map(({ detail }) => detail)] }
}
