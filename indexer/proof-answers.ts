// Receipts, certificates and proofs in the OpenAPI document. node/consensus defines them.
import { z } from 'zod'
import { PROOF_FORMAT, PROOF_VERSION } from '../node/consensus/certificates/proof-format'
import { RECEIPT_FORMAT } from '../node/consensus/receipt/format'

const whole = z.number().int().min(0)
const hash = z.string()
const flat = z.record(z.string(), z.union([z.string(), z.number(), z.boolean(), z.null()]))
const signedHeader = z.object({ header: flat, signature: z.string().optional() })

const certificates = z
  .array(
    z
      .object({
        commitment: z.object({
          type: z.literal('certificate'),
          network: hash,
          depth: whole,
          hash,
          timestamp: whole,
          authorities: z.string().meta({ description: 'The members after the block, joined by commas' }),
          blocksRoot: hash,
          accountsRoot: hash,
        }),
        signatures: z.record(z.string(), z.string()).meta({ description: 'By address' }),
      })
      .meta({ id: 'Certificate' }),
  )
  .meta({ description: "Oldest first. They lead from the genesis's authorities to the last one" })

export const CertificatesAnswer = z.object({
  items: certificates,
  needsTrust: z.boolean().meta({
    description: 'The network lost keys before they signed, so a checker needs a certificate that it trusts',
  }),
})

const entry = z.object({ depth: whole, timestamp: whole, balance: whole, nonce: whole })

export const AccountProofAnswer = z
  .object({
    format: z.literal(PROOF_FORMAT),
    version: z.literal(PROOF_VERSION),
    certificates,
    address: z.string(),
    since: whole,
    until: whole.nullable(),
    count: whole.meta({ description: "Of the account's entries at the last certificate" }),
    first: whole.meta({ description: 'The index of the first of `entries`' }),
    entries: z.array(z.union([entry.extend({ data: flat }), entry.extend({ hash })])).meta({
      description: 'Those in the period with their `data`, and the nearest on each side with its `hash`',
    }),
    outside: z.array(hash).meta({ description: 'The roots of the rest of its history, from left to right' }),
    path: z.array(hash).meta({ description: 'The siblings in the sparse tree, from the root down' }),
    other: z.object({ key: hash, count: whole, root: hash }).nullable(),
  })
  .meta({ id: 'AccountProof' })

const receipt = z.object({
  format: z.literal(RECEIPT_FORMAT),
  network: z
    .string()
    .meta({ description: 'The genesis hash. Under classic rules, a hash of that and the authorities' }),
  summary: z
    .object({
      networkName: z.string(),
      hash: z.string(),
      from: z.string().nullable(),
      to: z.string(),
      amount: whole,
      payload: z.string(),
      timestamp: whole.nullable(),
      depth: whole,
      blockHash: z.string(),
      lastHash: z.string().meta({ description: 'Of the last header, or of the last certificate’s block' }),
      final: z.boolean().nullable().meta({ description: 'Whether it shows the block to be final' }),
    })
    .meta({ description: 'What the receipt claims. The checker refuses it unless the rest proves each value' }),
  transaction: z.object({ data: flat, signature: z.string().optional() }).meta({ description: 'As it was signed' }),
  path: z
    .array(z.union([z.object({ left: z.string() }), z.object({ right: z.string() })]))
    .meta({ description: 'The siblings in the Merkle tree, from the leaf upward' }),
})

export const ReceiptAnswer = z
  .union([
    receipt.extend({
      version: z.literal(1),
      headers: z.array(signedHeader).meta({ description: "Its block's header, and then those that build on it" }),
      changes: z.array(z.object({ votes: z.array(signedHeader) })).meta({ description: 'Empty in every new receipt' }),
    }),
    receipt.extend({
      version: z.literal(2),
      header: flat,
      blockPath: z.array(hash).meta({ description: "The roots outside its block's leaf, from left to right" }),
      certificates,
    }),
  ])
  .meta({ id: 'Receipt' })
