import { asciiJson } from '../../../node/consensus/evidence-file'
import { RECEIPT_FORMAT, summarize } from '../../../node/consensus/receipt/format'
import { toPathSteps } from '../../../node/consensus/receipt/path'
import { canonicalSignature } from '../../../node/consensus/receipt/signed-header'
import { LIMITS } from '../../../node/protocol/limits'
import { pathInLevels } from '../../../node/protocol/merkle'
import { formatCount } from '../../../node/support/text'
import type { Place } from '../../parameters'
import { Problem } from '../../problem'
import { ReceiptAnswer } from '../../proof-answers'
import type { ReadContext } from '../read-context'
import { blockToProve } from './blocks'
import { endpoint, tagged } from './endpoint'
import { HASH, PLACE } from './inputs'
import { TRANSACTION_ENDPOINTS } from './transactions'

/** The receipt's JSON. */
async function receipt(context: ReadContext, text: string, place: Place = {}): Promise<string> {
  const { hash, status, blockHash, position } = await TRANSACTION_ENDPOINTS.transaction.ask(context, text, place)
  if (status !== 'confirmed')
    throw new Problem('not-found', `The transaction ${hash} is ${status}, so it has no receipt.`)
  const rules = await context.query(({ network }) => network.rules)
  const backing = await context.askNode('receiptBacking', { hash: blockHash! })
  if (backing === 'replaced') throw new Problem('unavailable', 'A fork has just replaced its block. Try again shortly.')
  if (backing === 'not-certified')
    throw new Problem(
      'not-certified',
      'The authorities have changed, so a receipt needs a certificate, and none covers its block yet. One normally comes just after the block is final.',
    )

  const { header, transactions, levels } = await blockToProve(context, blockHash!, position!)
  const { data, signature } = transactions[position!]!
  const transaction = signature === undefined ? { data } : { data, signature: canonicalSignature(signature) }
  const proof = { position: position!, count: transactions.length, path: pathInLevels(rules, levels, position!) }
  const { version, ...vouching } = backing.keys
  const json = asciiJson({
    format: RECEIPT_FORMAT,
    version,
    network: backing.network,
    summary: summarize(transaction, header, backing),
    transaction,
    path: toPathSteps(rules, transaction, proof),
    ...vouching,
  })
  if (json.length <= LIMITS.receiptBytes) return json
  throw new Problem('too-large', `Its receipt would pass the limit of ${formatCount(LIMITS.receiptBytes)} bytes.`)
}

export const RECEIPT_ENDPOINTS = tagged('Transactions', {
  receipt: endpoint(receipt, {
    path: '/transactions/:id/receipt',
    summary: 'The receipt of a confirmed transaction',
    description:
      'One document that `ncoin verify --receipt FILE --genesis FILE` checks offline. It has version 2 once a certificate covers the block.',
    id: HASH,
    query: PLACE,
    answer: ReceiptAnswer,
  }),
})
