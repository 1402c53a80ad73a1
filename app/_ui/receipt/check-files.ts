// Reads the chosen files, and checks the receipt in this browser. The only request is for the explorer's own genesis.
import { checkProofUnder, type CheckedProof } from '../../../client/proofs/check-proof'
import { checkMessage, type MessageData } from '../../../client/proofs/message'
import type { NetworkAnswer } from '../../../indexer/answers'
import { capabilitiesOf } from '../../../node/consensus/capabilities'
import { PROOF_FORMAT } from '../../../node/consensus/certificates/proof-format'
import { CLASSIC_GENESIS } from '../../../node/consensus/classic'
import { parseCertificate, parseEvidence } from '../../../node/consensus/evidence-file'
import { readGenesis, rulesOf } from '../../../node/consensus/genesis'
import { checkReceiptUnder, type CheckedReceipt } from '../../../client/proofs/check-receipt'
import { RECEIPT_FORMAT } from '../../../node/consensus/receipt/format'
import type { Rules } from '../../../node/consensus/rules'
import { isObject, typeOf } from '../../../node/consensus/shape'
import { LIMITS } from '../../../node/protocol/limits'
import { Refusal } from '../../../node/protocol/refusal'
import { parseSavedJson } from '../../../node/support/saved-json'
import { decodeText } from '../../../node/support/decode-text'
import { countOf } from '../../../node/support/text'
import { describeError, explorerClient } from '../browser/explorer-client'

export interface Files {
  /** Or a proof, or a signed message. */
  receipt: File | null
  /** One that the visitor trusts. */
  certificate: File | null
  /** Without one, the explorer's is trusted. */
  genesis: File | null
}

export interface Outcome {
  /** Of the genesis that is trusted, once it has been read. */
  rules?: Rules
  /** One of these three is set if the file is valid. */
  checked?: CheckedReceipt
  proof?: CheckedProof
  message?: MessageData
  /** The receipt is at fault. */
  refusal?: Refusal
  /** No check could be made. */
  failure?: string
}

async function bytesOf(file: File, limit: number): Promise<Uint8Array> {
  if (file.size > limit) throw new Error(`it is larger than ${countOf(limit, 'byte')}`)
  return new Uint8Array(await file.arrayBuffer())
}

const isMessage = (value: unknown): boolean => typeOf(value) === 'message'

/** Dropped files are told apart by what they hold, since their names can be anything. */
async function kindOf(file: File): Promise<keyof Files | 'document'> {
  const bytes = await bytesOf(file, Math.max(LIMITS.genesisFileBytes, LIMITS.receiptBytes)).catch(() => null)
  if (!bytes) return 'document'
  const value = await Promise.resolve(bytes)
    .then(parseSavedJson)
    .catch(() => null)
  if (isObject(value) && 'authorities' in value) return 'genesis'
  if (isObject(value) && ('commitment' in value || 'needsTrust' in value)) return 'certificate'
  if (isMessage(value)) return 'receipt'
  // A damaged receipt is still a receipt, and its check names the damage.
  return new RegExp(`"(${RECEIPT_FORMAT}|${PROOF_FORMAT})"`).test(decodeText(bytes)) ? 'receipt' : 'document'
}

/** Null if two are of one kind. A document needs a receipt, and without one it is taken for a bad receipt. */
export async function sortFiles(
  chosen: File[],
  awaitsDocument: boolean,
): Promise<Partial<Files & { document: File }> | null> {
  const kinds = await Promise.all(chosen.map(kindOf))
  const hasReceipt = awaitsDocument || kinds.includes('receipt')
  const sorted = new Map(kinds.map((kind, at) => [kind === 'document' && !hasReceipt ? 'receipt' : kind, chosen[at]]))
  return sorted.size === chosen.length ? Object.fromEntries(sorted) : null
}

/** All classic networks share one genesis hash, so there the authorities tell them apart. */
export function networkIdOf(network: NetworkAnswer): string {
  if (capabilitiesOf(network).namesNetwork) return network.genesis
  return rulesOf({ ...CLASSIC_GENESIS, authorities: network.authorities }).networkId
}

let explorerRules: Rules | undefined

async function trustedRules(genesis: File | null, network: NetworkAnswer): Promise<Rules> {
  if (genesis) return rulesOf(readGenesis(parseSavedJson(await bytesOf(genesis, LIMITS.genesisFileBytes))))
  const rules = explorerRules ?? rulesOf(readGenesis(await explorerClient().rawBlock(0)))
  if (rules.networkId !== networkIdOf(network))
    throw new Error('the explorer now shows another network. Reload this page')
  return (explorerRules = rules)
}

export async function checkFiles({ receipt, genesis, certificate }: Files, network: NetworkAnswer): Promise<Outcome> {
  let rules: Rules
  try {
    rules = await trustedRules(genesis, network)
  } catch (error) {
    return {
      failure: `${genesis ? 'Your genesis file' : 'The explorer’s genesis'} cannot be read. ${describeError(error)}`,
    }
  }
  if (!receipt) return { rules }
  try {
    const value = parseEvidence('file', await bytesOf(receipt, LIMITS.receiptBytes))
    if (isMessage(value)) return { rules, message: checkMessage(value, rules.genesisHash) }
    const options = certificate
      ? { certificate: parseCertificate(await bytesOf(certificate, LIMITS.receiptBytes)) }
      : {}
    if (isObject(value) && value.format === PROOF_FORMAT)
      return { rules, proof: checkProofUnder(rules, value, options) }
    return { rules, checked: checkReceiptUnder(rules, value, options) }
  } catch (error) {
    if (error instanceof Refusal) return { rules, refusal: error }
    return { rules, failure: `The file cannot be read. ${describeError(error)}` }
  }
}
