// The checks that need no state. They can run on any thread, ahead of the writer.
import { utf8Length } from '../protocol/bytes'
import { hashBlock, hashTransaction } from '../protocol/hash'
import { measureJson } from '../support/json-structure'
import { LIMITS } from '../protocol/limits'
import { endsInEqualPair, merkleLevels, rootOfLevels } from '../protocol/merkle'
import { fault, type Fault } from '../protocol/refusal'
import { formatCount, messageOf } from '../support/text'
import { COINBASE, isTransfer, type Block, type Hash, type Transfer } from '../protocol/types'
import { isFault, type Rules } from './rules'
import { isObject } from './shape'

/** A block of the right size and shape. Its faults are kept apart, since checks on the parent come between them. */
export interface Inspected {
  hash: Hash
  depth: number
  /** Compact JSON, as it is stored and relayed. A waiting block is kept only as this, which its limits count. */
  json: string
  transactionHashes: Hash[]
  /** Of the coinbase, producer, work, root or header signature. */
  headerFault: Fault | null
  /** The first transfer with a wrong network or signature. */
  transferFault: (Fault & { position: number }) | null
  /** An authority did sign this classic block, but a shorter body has the same Merkle root. */
  isSignedButAmbiguous: boolean
}

export type Inspection = Inspected | Fault

function tooLarge(actual: number, limit: number, unit: string): Fault | null {
  if (actual <= limit) return null
  return fault('too-large', `the block has ${formatCount(actual)} ${unit}, and the limit is ${formatCount(limit)}`)
}

function checkCoinbase(rules: Rules, { header, transactions }: Block): Fault | null {
  const coinbase = transactions[0]?.data
  if (coinbase?.type !== COINBASE || transactions.findLastIndex((each) => !isTransfer(each)) !== 0) {
    return fault('bad-coinbase', 'a block has exactly one coinbase, and it comes first')
  }
  if (coinbase.amount !== rules.reward)
    return fault('bad-coinbase', `the reward is ${coinbase.amount}, not ${rules.reward}`)
  return rules.checkCoinbase(coinbase, header)
}

export function checkTransferSignature(rules: Rules, { data, signature }: Transfer, hash: Hash): Fault | null {
  return (
    rules.checkNetwork(data) ??
    (rules.curve.verify(hash, signature, data.from)
      ? null
      : fault('bad-signature', 'the sender did not sign this transfer'))
  )
}

/** A transfer of the right shape, network and signature. It is JSON, which crosses from a worker faster than an object. */
export interface InspectedTransfer {
  hash: Hash
  json: string
}

/** `text` must be JSON. */
export function inspectTransfer(rules: Rules, text: string): InspectedTransfer | Fault {
  const value: unknown = JSON.parse(text)
  const transfer = rules.readTransfer(value)
  if (isFault(transfer)) return transfer
  const hash = hashTransaction(transfer)
  return (
    checkTransferSignature(rules, transfer, hash) ?? {
      hash,
      json: transfer === value ? text : JSON.stringify(transfer),
    }
  )
}

export function atPosition(position: number, { code, detail }: Fault): Fault {
  return fault(code, `transaction ${position}: ${detail}`)
}

function findTransferFault(rules: Rules, block: Block, hashes: Hash[]): Inspected['transferFault'] {
  for (let position = 1; position < hashes.length; position++) {
    const found = checkTransferSignature(rules, block.transactions[position] as Transfer, hashes[position]!)
    if (found) return { ...atPosition(position, found), position }
  }
  return null
}

function inspectContent(rules: Rules, block: Block, json: string, isFromPool: boolean): Inspected {
  const hash = hashBlock(block)
  const { depth } = block.header
  const transactionHashes = block.transactions.map(hashTransaction)
  const inspected = {
    hash,
    depth,
    json,
    transactionHashes,
    headerFault: null,
    transferFault: null,
    isSignedButAmbiguous: false,
  }
  const faulty = (headerFault: Fault): Inspected => ({ ...inspected, headerFault })
  const coinbaseFault = checkCoinbase(rules, block)
  if (coinbaseFault) return faulty(coinbaseFault)
  const producer = block.transactions[0]!.data.to
  const producerFault = rules.consensus.screenProducer({ hash, header: block.header, producer })
  if (producerFault) return faulty(producerFault)

  const levels = merkleLevels(rules.name, block.transactions, transactionHashes)
  if (rootOfLevels(levels) !== block.header.merkleRoot) {
    return faulty(fault('bad-merkle-root', 'the root is not of these transactions'))
  }
  const signed = rules.curve.verify(hash, block.signature!, producer)
  if (rules.capabilities.allowsReplay && endsInEqualPair(levels)) {
    const found = fault('bad-merkle-root', 'the tree ends in two equal siblings, so a shorter body has this root')
    return { ...faulty(found), isSignedButAmbiguous: signed }
  }
  if (!signed) return faulty(fault('bad-signature', 'the producer did not sign this header'))

  const transferFault = isFromPool ? null : findTransferFault(rules, block, transactionHashes)
  return { ...inspected, transferFault }
}

export function checkBrackets(text: string): Fault | null {
  if (text.length <= LIMITS.blockBrackets || measureJson(text).brackets <= LIMITS.blockBrackets) return null
  return fault('malformed', `no block has more than ${formatCount(LIMITS.blockBrackets)} objects and lists`)
}

/** With `isFromPool`, the transfers' networks and signatures are left to the caller: see inspect-with-pool.ts. */
export function inspectBlock(rules: Rules, text: string, isFromPool: boolean = false): Inspection {
  const crowded = checkBrackets(text)
  if (crowded) return crowded
  let value: unknown
  let json: string
  try {
    value = JSON.parse(text)
    json = JSON.stringify(value)
  } catch (error) {
    if (error instanceof RangeError)
      return fault('malformed', 'this is not the JSON of a block: it is nested too deeply')
    // The parser's message can quote the text, and this may be a key file given by mistake.
    const [cause] = /^[\w ]+ in JSON at position \d+|^Unexpected end of JSON/.exec(messageOf(error)) ?? []
    return fault('malformed', `this is not the JSON of a block${cause ? `: ${cause}` : ''}`)
  }
  const count = isObject(value) && Array.isArray(value.transactions) ? value.transactions.length : 0
  const block =
    tooLarge(utf8Length(json), rules.maxBlockBytes, 'bytes') ??
    tooLarge(count, rules.maxBlockTransactions, 'transactions') ??
    rules.readBlock(value)
  if (isFault(block)) return block
  return inspectContent(rules, block, block === value ? json : JSON.stringify(block), isFromPool)
}

/** Why no state could make this block valid, if that is so. */
export function statelessFault(inspection: Inspection): Fault | null {
  return isFault(inspection) ? inspection : (inspection.headerFault ?? inspection.transferFault)
}
