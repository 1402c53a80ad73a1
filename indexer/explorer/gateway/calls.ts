// Every call that a reader can make to its node. The types, the calls between threads and the routes for replicas all
// follow from this table.
import { z } from 'zod'
import { certifiedAccount } from '../../../node/certificates/serving'
import type { FullNode } from '../../../node/full-node'
import type { Health, HealthReport } from '../../../node/health/health'
import { receiptBacking } from '../../../node/light/receipt-backing'
import { LIMITS } from '../../../node/protocol/limits'
import { UNUSED_ACCOUNT, type Address, type BlockRef, type Hash } from '../../../node/protocol/types'
import { packageVersion } from '../../../node/support/package-root'
import type { EvidenceAnswer, PeerAnswer } from '../../answers'
import { Problem } from '../../problem'
import { arrayPage } from '../../queries/paging'
import { PAGING } from '../endpoints/inputs'
import { forwardedFor, offerTransfer, offerTransfers } from './offers'
import { findUnconfirmed, pendingPage, pendingPayments, searchPool, toPoolTransaction } from './pool-answers'

/** What the calls are answered from, on the node's thread. */
export interface NodeParts {
  node: FullNode
  peers: () => PeerAnswer[]
  health: Health
  /** Why the index is not ready. */
  indexProblems: () => string[]
  faucet?: (address: Address) => Promise<Hash>
}

export interface NodeStatus extends HealthReport {
  genesis: Hash
  tip: BlockRef
  /** The block of the deepest complete certificate. */
  certified: BlockRef | null
  /** Of the last block in the certificates' trees. Null without finality. */
  treeDepth: number | null
  peers: number
  pending: number
  /** By the node's clock. Null where blocks have no time. */
  tipAgeMs: number | null
  faucet: boolean
  /** Set by `readOnlyGateway`. */
  readOnly: boolean
}

export interface StoredBlock {
  json: string
  /** By position, the hashes of the transactions whose payloads were taken out of `json`. */
  hidden: Record<number, Hash>
}

export interface PublicPost {
  path: string
  json: string
  headers?: Record<string, string>
}

export interface NodeCall<Input, Result> {
  input: z.ZodType<Input>
  answer(parts: NodeParts, input: Input): Result | Promise<Result>
  /** The limit on a replica's request, if that is not the usual one. */
  bodyBytes?: number
  /** Set for a write. A replica passes that on to the public API, so the node's limits on clients hold for it. */
  asPublicPost?(input: Input): PublicPost
}

function call<Input, Result>(definition: NodeCall<Input, Result>): NodeCall<Input, Result> {
  return definition
}

const BY_HASH = z.object({ hash: z.string() })
const BY_ADDRESS = z.object({ address: z.string() })

/** Ids are in their canonical spelling. */
export const NODE_CALLS = {
  status: call({
    input: z.object({}),
    answer: ({ node, peers, health, indexProblems, faucet }): NodeStatus => {
      const { problems, warnings, away, nextHeartbeatAt } = health.report()
      const { depth, hash, timestamp } = node.chain.tip
      const certified = node.certifier?.collection.latest?.commitment
      return {
        genesis: node.rules.genesisHash,
        tip: { depth, hash },
        certified: certified ? { depth: certified.depth, hash: certified.hash } : null,
        treeDepth: node.certifier?.depth ?? null,
        peers: peers().length,
        pending: node.pool.size,
        problems: [...problems, ...indexProblems()],
        warnings,
        away,
        nextHeartbeatAt,
        tipAgeMs: timestamp === undefined ? null : node.now() - timestamp,
        faucet: faucet !== undefined,
        readOnly: false,
      }
    },
  }),

  evidence: call({
    input: PAGING,
    answer: ({ node }, paging) => {
      const all = node.chain.doubleSigning.evidence.map(({ headers, ...rest }): EvidenceAnswer => ({
        ...rest,
        headers: headers.map((signed) => ({ ...signed, header: { ...signed.header } })),
      }))
      return arrayPage('evidence', all, paging)
    },
  }),

  peers: call({ input: PAGING, answer: ({ peers }, paging) => arrayPage('peer', peers(), paging) }),

  pending: call({
    input: PAGING.extend({ address: z.string().optional() }),
    answer: ({ node }, query) => pendingPage(node, query),
  }),

  pendingPayments: call({
    input: z.object({ to: z.string(), payload: z.string() }),
    answer: ({ node }, terms) => pendingPayments(node, terms),
  }),
  searchPool: call({
    // A character can take two units.
    input: z.object({ text: z.string().max(2 * LIMITS.searchCharacters) }),
    answer: ({ node }, { text }) => searchPool(node, text),
  }),

  /** A transfer that is pending or was dropped. */
  unconfirmed: call({
    input: BY_HASH,
    answer: ({ node }, { hash }) => {
      const entry = findUnconfirmed(node, hash)
      return entry ? toPoolTransaction(node, entry) : null
    },
  }),

  /**
   * The nonce for each address's next transfer, which follows its pending ones. With `since`, it is null for an account
   * that is as it was at that block. Sparing the store those reads doubles the rate of a large batch of balances.
   */
  nextNonces: call({
    input: z.object({ addresses: z.array(z.string()).max(LIMITS.batchAddresses), since: z.string().optional() }),
    bodyBytes: LIMITS.batchAddressesBytes,
    answer: ({ node: { chain, pool } }, { addresses, since }) =>
      addresses.map((address) =>
        since === chain.tip.hash && !pool.hasTransfersFrom(address) ? null : pool.nextNonce(address),
      ),
  }),

  /** At the node's tip, not counting the pool. */
  storedNonce: call({
    input: BY_ADDRESS,
    answer: ({ node }, { address }) => (node.store.account(address) ?? UNUSED_ACCOUNT).nonce,
  }),

  rawBlock: call({
    input: BY_HASH,
    answer: ({ node }, { hash }): StoredBlock | null => {
      const json = node.store.blockJson(hash)
      return json === undefined ? null : { json, hidden: {} }
    },
  }),
  /** After this block, on a network that rests. */
  missedSlots: call({
    input: BY_HASH,
    answer: ({ node }, { hash }) => node.chain.states.after(hash)?.finality?.rest?.missed ?? null,
  }),

  receiptBacking: call({ input: BY_HASH, answer: ({ node }, { hash }) => receiptBacking(node, hash) }),
  certificates: call({ input: z.object({}), answer: ({ node }) => node.certifier?.collection.served ?? null }),
  certifiedAccount: call({
    input: BY_ADDRESS.extend({ first: z.int().min(0), end: z.int().min(0) }).refine(({ first, end }) => first < end),
    answer: ({ node }, { address, first, end }) => certifiedAccount(node, address, [first, end]),
  }),

  rawTransaction: call({
    input: BY_HASH,
    answer: ({ node }, { hash }) => {
      const stored = node.store.transactionJson(hash)
      const pooled = stored === undefined && findUnconfirmed(node, hash)
      return pooled ? JSON.stringify(pooled.transfer) : (stored ?? null)
    },
  }),

  /** Routes call `submitTransfer`. */
  submit: call({
    // The body goes on as text, which any transport can carry however deeply it is nested.
    input: z.object({ json: z.string(), client: z.string() }),
    answer: ({ node }, { json, client }) => offerTransfer(node, json, client),
    asPublicPost: ({ json, client }) => ({ path: '/api/v1/transactions', json, headers: forwardedFor(client) }),
  }),

  /** Routes call `submitTransfers`. */
  submitBatch: call({
    input: z.object({ texts: z.array(z.string()), client: z.string() }),
    answer: async ({ node }, { texts, client }) => ({ items: await offerTransfers(node, texts, client) }),
    asPublicPost: ({ texts, client }) => ({
      path: '/api/v1/transactions/batch',
      json: `[${texts.join()}]`,
      headers: forwardedFor(client),
    }),
  }),

  faucet: call({
    input: BY_ADDRESS,
    answer: async ({ faucet }, { address }) => {
      if (!faucet) throw new Problem('not-found', 'This network has no faucet. `ncoin dev` has one.')
      return { hash: await faucet(address) }
    },
    asPublicPost: (input) => ({ path: '/api/v1/faucet', json: JSON.stringify(input) }),
  }),
}

export type CallName = keyof typeof NODE_CALLS
export type CallInput<Name extends CallName> = z.output<(typeof NODE_CALLS)[Name]['input']>
export type CallResult<Name extends CallName> = Awaited<ReturnType<(typeof NODE_CALLS)[Name]['answer']>>

/** For the transports, which treat all calls alike. */
export function definitionOf<Name extends CallName>(name: Name): NodeCall<CallInput<Name>, CallResult<Name>> {
  return NODE_CALLS[name] as unknown as NodeCall<CallInput<Name>, CallResult<Name>>
}

const VERSION = packageVersion()

/** Where a node answers this call for its replicas. A node of another version has no such path, so it is never misread. */
export function replicaPath(name: CallName): string {
  return `/api/node/${VERSION}/${name}`
}
