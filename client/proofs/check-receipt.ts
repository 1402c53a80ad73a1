// The one checker of receipts, for the command, the page and the library. It needs no clock and no network.
import {
  checkCertificates,
  holdsBlock,
  readTrusted,
  type Certificate,
  type Certified,
} from '../../node/consensus/certificates/certificate'
import { networkName, readGenesis, rulesOf } from '../../node/consensus/genesis'
import { checkTransferSignature } from '../../node/consensus/inspect'
import {
  readReceipt,
  summarize,
  type CertifiedReceipt,
  type HeaderReceipt,
  type Receipt,
  type ReceiptSummary,
} from '../../node/consensus/receipt/format'
import { rootOfSteps } from '../../node/consensus/receipt/path'
import { refuseAt } from '../../node/consensus/receipt/signed-header'
import { isFault, type Rules } from '../../node/consensus/rules'
import { hashBlock, hashTransaction } from '../../node/protocol/hash'
import { isSignature } from '../../node/protocol/ids'
import type { RuleSet } from '../../node/protocol/merkle'
import { fault, Refusal, type Fault } from '../../node/protocol/refusal'
import { isTransfer } from '../../node/protocol/types'
import type { Address, Genesis, Header, Transaction } from '../../node/protocol/types'
import type { Currency } from '../../node/support/amounts'
import { quote } from '../../node/support/text'
import type { CheckOptions } from './check-proof'
import { checkHeaders, type CheckedHeaders } from './headers'
import { checkChanges } from './membership'
import { verdictOf, type Verdict } from './verdict'

export interface ReceiptAuthority {
  address: Address
  /** The first of the receipt's blocks that it signed. Null if it signed none. */
  signed: { depth: number; timestamp: number | null } | null
}

/** Who or what stands behind the block. With `changes` above 0, the authorities are only the receipt's claim. */
export type Vouching =
  | { by: 'genesis' }
  | { by: 'authorities'; authorities: ReceiptAuthority[]; changes: number }
  | ({ by: 'certificate'; depth: number; timestamp: number } & Omit<Certified, 'commitment'>)
  | { by: 'work'; blocks: number; difficulty: number }

/** What a receipt has proved. */
export interface CheckedReceipt extends ReceiptSummary, Currency {
  verdict: Verdict
  network: string
  rules: RuleSet
  nonce: number
  /** Whether the signed data or a link to genesis ties it to this network. A header alone names none. */
  namesNetwork: boolean
  vouching: Vouching
}

function vouchingOf(
  { blocks, authorities }: CheckedHeaders,
  { changes }: HeaderReceipt,
  { consensus }: Rules,
): Vouching {
  if (consensus.kind === 'pow') return { by: 'work', blocks: blocks.length, difficulty: consensus.difficulty! }
  const signers = authorities.map((address) => {
    const header = blocks.find(({ producer }) => producer === address)?.header
    return { address, signed: header ? { depth: header.depth, timestamp: header.timestamp ?? null } : null }
  })
  return { by: 'authorities', authorities: signers, changes: changes.length }
}

function checkNetwork(rules: Rules, { network, summary }: Receipt): void {
  if (network === rules.networkId) return
  const theirs = `${quote(summary.networkName)} (${network})`
  const ours = `${quote(networkName(rules.genesis))} (${rules.networkId})`
  throw new Refusal(fault('wrong-network', `the receipt is for the network ${theirs}, but the genesis is of ${ours}`))
}

/** Any header and signature of the right shape will do, since only the transaction is in question. */
function checkShapeOf(rules: Rules, transaction: Transaction, header: Header): Fault | null {
  const block = rules.readBlock({ header, transactions: [transaction], signature: `${'A'.repeat(86)}==` })
  return isFault(block) ? fault(block.code, block.detail.replace('transaction 0', 'it')) : null
}

function checkInBlock(rules: Rules, transaction: Transaction, header: Header): Fault | null {
  const misshapen = checkShapeOf(rules, transaction, header)
  if (misshapen) return misshapen
  if (isTransfer(transaction)) {
    if (!isSignature(transaction.signature))
      return fault('malformed', '"signature" must be 64 bytes in canonical base64')
    return checkTransferSignature(rules, transaction, hashTransaction(transaction))
  }
  const { data } = transaction
  if (data.amount !== rules.reward) return fault('bad-coinbase', `the reward is ${data.amount}, not ${rules.reward}`)
  return rules.checkCoinbase(data, header)
}

function checkInGenesis({ genesis }: Rules, { data, signature }: Transaction): Fault | null {
  const fields = Object.entries(data)
  const isListed = genesis.transactions.some(
    ({ data: listed }) =>
      fields.length === Object.keys(listed).length &&
      fields.every(([key, value]) => Object.hasOwn(listed, key) && listed[key as keyof typeof listed] === value),
  )
  if (isListed && signature === undefined) return null
  return fault('bad-merkle-root', 'its block is the genesis, and this is no starting balance there')
}

function checkSummary(claimed: ReceiptSummary, proved: ReceiptSummary): void {
  const show = (value: unknown): string => (typeof value === 'string' ? quote(value) : String(value))
  for (const [key, value] of Object.entries(proved)) {
    const claim = claimed[key as keyof ReceiptSummary]
    if (claim === value) continue
    refuseAt('summary', fault('malformed', `"${key}" is ${show(claim)}, but the rest proves ${show(value)}`))
  }
}

/** What stands behind a receipt's block. */
interface Backing extends Pick<ReceiptSummary, 'lastHash' | 'final'> {
  header: Header
  vouching: Vouching
  /** What the issuer may have put in the summary in good faith, although it is not proved. */
  claimedFinal?: boolean | null
}

function backingByHeaders(rules: Rules, receipt: HeaderReceipt, trusted?: Certificate): Backing {
  const { changes } = receipt
  const memberships = checkChanges(rules, changes)
  const checked = receipt.headers.length > 0 ? checkHeaders(rules, receipt.headers, memberships) : null
  const headers = checked?.blocks.map(({ header }) => header) ?? [rules.genesis.header]
  const last = headers.at(-1)!
  if (changes.length > 0 && memberships.at(-1)!.tip.depth >= last.depth)
    refuseAt('changes', fault('bad-depth', 'the last one does not come before the last header'))
  if (trusted) readTrusted(rules, trusted)

  const counted = checked ? checked.final : rules.consensus.genesisState.finality ? true : null
  // Whoever leaves the admissions out can let the removals shrink the members to one, whose votes then count alone.
  // And whoever names a certificate does not trust the keys of the genesis.
  const final = counted && (!checked || (changes.length === 0 && !trusted))
  const vouching: Vouching = checked ? vouchingOf(checked, receipt, rules) : { by: 'genesis' }
  return { header: headers[0]!, lastHash: hashBlock({ header: last }), final, claimedFinal: counted, vouching }
}

function backingByCertificate(rules: Rules, receipt: CertifiedReceipt, trusted?: Certificate): Backing {
  const { commitment, ...signed } = checkCertificates(rules, receipt.certificates, trusted)
  const { depth, hash, timestamp } = commitment
  const block = { hash: hashBlock(receipt), depth: receipt.header.depth }
  const isGenesis = block.hash === rules.genesisHash
  if (!isGenesis) refuseAt('header', rules.checkHeaderShape(receipt.header))
  if (!holdsBlock(commitment, block, receipt.blockPath))
    refuseAt('blockPath', fault('bad-merkle-root', `it does not lead from the header to the certified block ${depth}`))
  const header = isGenesis ? rules.genesis.header : receipt.header
  return { header, lastHash: hash, final: true, vouching: { by: 'certificate', depth, timestamp, ...signed } }
}

/** Like `checkReceipt`, for a genesis that has been read already. */
export function checkReceiptUnder(rules: Rules, value: unknown, { certificate }: CheckOptions = {}): CheckedReceipt {
  const receipt = readReceipt(value)
  const { transaction, path } = receipt
  checkNetwork(rules, receipt)
  const backing =
    receipt.version === 1
      ? backingByHeaders(rules, receipt, certificate)
      : backingByCertificate(rules, receipt, certificate)
  const { header, lastHash, final, claimedFinal = final, vouching } = backing

  refuseAt(
    'transaction',
    header.depth > 0 ? checkInBlock(rules, transaction, header) : checkInGenesis(rules, transaction),
  )
  if (rootOfSteps(rules.name, transaction, path) !== header.merkleRoot)
    refuseAt(
      'path',
      fault('bad-merkle-root', `it does not lead from the transaction to the root of block ${header.depth}`),
    )

  const summary = summarize(transaction, header, { networkName: networkName(rules.genesis), lastHash, final })
  checkSummary(receipt.summary, { ...summary, final: receipt.summary.final === claimedFinal ? claimedFinal : final })
  const { nonce, network } = transaction.data
  const isTied = network !== undefined || header.depth <= 1 || receipt.version === 2
  return {
    verdict: verdictOf(summary),
    ...summary,
    network: rules.networkId,
    rules: rules.name,
    ...rules.currency,
    nonce,
    namesNetwork: rules.capabilities.namesNetwork && isTied,
    vouching,
  }
}

/**
 * Checks a receipt against a genesis that the caller trusts. Throws a Refusal that names the cause.
 * One that passes may still not be final, so read its `verdict`.
 */
export function checkReceipt(receipt: unknown, genesis: Genesis, options: CheckOptions = {}): CheckedReceipt {
  return checkReceiptUnder(rulesOf(readGenesis(genesis, options.curve), options.curve), receipt, options)
}
