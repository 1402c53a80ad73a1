import type { NetworkAnswer, ProofAnswer, TransactionAnswer } from '../../indexer/answers'
import { producerAt, scheduleOf } from '../../node/consensus/schedule'
import { encode, hashBlock, hashTransaction, leadingZeroBits } from '../../node/protocol/hash'
import { hexId } from '../../node/protocol/ids'
import { verify } from '../../node/protocol/keys'
import { followMerklePath } from '../../node/protocol/merkle'
import { COINBASE, isRecord } from '../../node/protocol/types'
import type { Address, ConsensusKind, Genesis, Header, Transaction } from '../../node/protocol/types'
import { checkReceipt } from './check-receipt'
import { verdictOf, type Verdict } from './verdict'

/** What the page shows. A proof is checked against this, not merely against itself. */
export interface Claim {
  transaction: TransactionAnswer
  network: NetworkAnswer
}

/** A field that the page shows with another value than the proof has. */
export interface Difference {
  field: string
  page: string
  proof: string
}

export interface Check {
  title: string
  passed: boolean
  differences: Difference[]
  evidence: [name: string, value: string][]
}

type Value = string | number | null | undefined

interface Findings {
  /** False if the proof is wrong in itself, whatever the page shows. */
  isValid?: boolean
  /** The values that must be equal, by the name that the page gives them. */
  fields?: Record<string, [page: Value, proof: Value]>
  evidence?: Check['evidence']
}

/** An answer that is too malformed to compute with fails the check. */
function check(title: string, run: () => Findings): Check {
  try {
    const { isValid = true, fields = {}, evidence = [] } = run()
    const differences = Object.entries(fields)
      .filter(([, [page, proof]]) => (page ?? null) !== (proof ?? null))
      .map(([field, [page, proof]]) => ({ field, page: String(page ?? 'none'), proof: String(proof ?? 'none') }))
    return { title, passed: isValid && differences.length === 0, differences, evidence }
  } catch {
    return { title, passed: false, differences: [], evidence: [['Answer', 'malformed']] }
  }
}

function checkHash({ transaction }: Claim, signed: Transaction): Check {
  return check('The hash is that of the signed data', () => {
    const hash = hashTransaction(signed)
    return {
      fields: { hash: [transaction.hash, hash] },
      evidence: [
        ['Data', encode(signed.data)],
        ['SHA-256', hash],
      ],
    }
  })
}

function checkSignature(signed: Transaction): Check {
  return check('The sender’s key signed that hash', () => ({
    isValid: verify(hashTransaction(signed), signed.signature!, signed.data.from!),
    evidence: [
      ['Key', String(signed.data.from)],
      ['Signature', String(signed.signature)],
    ],
  }))
}

function kindOf(type: number, record: boolean): string {
  return type === COINBASE ? 'new coins' : record ? 'record' : `transfer of type ${type}`
}

function checkFields({ transaction: page, network }: Claim, signed: Transaction): Check {
  return check('This page shows that data unchanged', () => {
    const { data, signature } = signed
    return {
      fields: {
        kind: [kindOf(page.type, page.record), kindOf(data.type, isRecord(data))],
        sender: [page.from, data.from],
        recipient: [page.to, data.to],
        amount: [page.amount, data.amount],
        payload: [page.payload, data.payload],
        nonce: [page.nonce, data.nonce],
        network: [page.network, data.network],
        genesis: [network.genesis, data.network ?? network.genesis],
        signature: [page.signature, signature],
      },
    }
  })
}

/** The checks that need no block. */
export function checkSigned(claim: Claim, signed: Transaction): Check[] {
  const hasSender = claim.transaction.type !== COINBASE
  return [checkHash(claim, signed), ...(hasSender ? [checkSignature(signed)] : []), checkFields(claim, signed)]
}

function checkPath({ transaction, network }: Claim, proof: ProofAnswer): Check {
  return check('The Merkle path leads from it to the header’s root', () => {
    const walk = followMerklePath(network.rules, proof.transaction as unknown as Transaction, proof)
    const fields: Findings['fields'] = { position: [transaction.position, proof.position] }
    const place: Check['evidence'][0] = ['Position', `${proof.position}, of ${proof.count} counted from 0`]
    if (!walk) return { isValid: false, fields, evidence: [place, ['Path', 'does not fit that position']] }
    const steps = walk.steps.flatMap(({ sibling, side, parent }): Check['evidence'] => [
      [side === 'left' ? 'Left sibling' : 'Right sibling', sibling],
      ['Parent', parent],
    ])
    return {
      isValid: walk.root === proof.header.merkleRoot,
      fields,
      evidence: [place, ['Leaf', walk.leaf], ...steps, ['Header’s root', String(proof.header.merkleRoot)]],
    }
  })
}

function exactTime(at: number | null | undefined): Value {
  return typeof at === 'number' ? (new Date(at).toJSON() ?? at) : at
}

function checkHeader({ transaction, network }: Claim, header: Header): Check {
  const isGenesis = transaction.depth === 0
  return check(isGenesis ? 'That header is this network’s genesis' : 'That header is the block’s', () => {
    const hash = hashBlock({ header })
    return {
      fields: {
        block: [transaction.blockHash, hash],
        depth: [transaction.depth, header.depth],
        time: [exactTime(transaction.timestamp), exactTime(header.timestamp)],
        ...(isGenesis && header.depth === 0 && { genesis: [network.genesis, hash] }),
      },
      evidence: [
        ['Header', encode(header)],
        ['SHA-256', hash],
      ],
    }
  })
}

function mayProduce(network: NetworkAnswer, header: Header, producer: Address): boolean {
  // Anyone may mine. The work has a check of its own.
  if (network.consensus === 'pow') return true
  const schedule = scheduleOf(network)
  return schedule ? producerAt(schedule, header.timestamp!) === producer : network.authorities.includes(producer)
}

const SIGNERS: Record<ConsensusKind, string> = { poa: 'An authority', pow: 'The miner' }

/** The producer is whoever the block's first transaction pays, so that one needs its own path to the root. */
function checkProducer({ network }: Claim, proof: ProofAnswer, header: Header): Check {
  return check(`${SIGNERS[network.consensus]} signed that header`, () => {
    const coinbase = proof.coinbase!.transaction as unknown as Transaction
    const producer = coinbase.data.to
    const place = { position: 0, count: proof.count, path: proof.coinbase!.path }
    const faults = [
      followMerklePath(network.rules, coinbase, place)?.root !== header.merkleRoot && 'the block does not pay this key',
      !mayProduce(network, header, producer) && 'this key may not produce this block',
      !verify(hashBlock({ header }), proof.blockSignature!, producer) && 'the signature is not by this key',
    ].filter((fault) => fault !== false)
    const evidence: Check['evidence'] = [
      ['Key', producer],
      ['Signature', String(proof.blockSignature)],
    ]
    return {
      isValid: faults.length === 0,
      evidence: faults.length ? [...evidence, ['Fault', faults.join('; ')]] : evidence,
    }
  })
}

function checkWork(difficulty: number, header: Header): Check {
  return check(`Its hash starts with at least ${difficulty} zero bits`, () => {
    const hash = hashBlock({ header })
    return { isValid: leadingZeroBits(hash) >= difficulty, evidence: [['In hex', hexId(hash)]] }
  })
}

export function checkInclusion(claim: Claim, proof: ProofAnswer): Check[] {
  const header = proof.header as unknown as Header
  const { difficulty } = claim.network
  const signed = proof.transaction as unknown as Transaction
  const checks = [...checkSigned(claim, signed), checkPath(claim, proof), checkHeader(claim, header)]
  if (claim.transaction.depth === 0) return checks
  checks.push(checkProducer(claim, proof, header))
  if (difficulty !== null) checks.push(checkWork(difficulty, header))
  return checks
}

export interface Verification {
  checks: Check[]
  /** Holds only if every check passed. */
  verdict: Verdict
}

/** Adds what the receipt shows, if there is one. That the page calls a block final is only the server's word. */
export function withFinality(
  { transaction, network }: Claim,
  checks: Check[],
  files?: [receipt: unknown, genesis: Genesis],
): Verification {
  let final = network.finality ? false : null
  const step =
    files &&
    check('Its receipt shows that block to be final', () => {
      const checked = checkReceipt(...files)
      final = checked.final
      return {
        fields: {
          genesis: [network.genesis, checked.network],
          hash: [transaction.hash, checked.hash],
          block: [transaction.blockHash, checked.blockHash],
        },
        evidence: [[checked.vouching.by === 'certificate' ? 'Certified block' : 'Last header', checked.lastHash]],
      }
    })
  const verdict = verdictOf({ final, payload: transaction.payload })
  return { checks: step && (final || !step.passed) ? [...checks, step] : checks, verdict }
}
