import type { NetworkAnswer, ProofAnswer, TransactionAnswer } from '../../indexer/answers'
import { encode, hashBlock, hashTransaction, leadingZeroBits } from '../../node/protocol/hash'
import { hexId } from '../../node/protocol/ids'
import { verify } from '../../node/protocol/keys'
import { followMerklePath } from '../../node/protocol/merkle'
import { COINBASE, type Header, type Transaction } from '../../node/protocol/types'

/** What the page shows. A proof is checked against this, not merely against itself. */
export interface Claim {
  transaction: TransactionAnswer
  network: NetworkAnswer
}

export interface Check {
  title: string
  passed: boolean
  evidence: [name: string, value: string][]
}

/** An answer too misshapen to compute with has failed like any other. */
function check(title: string, run: () => Omit<Check, 'title'>): Check {
  try {
    return { title, ...run() }
  } catch {
    return { title, passed: false, evidence: [['Answer', 'malformed']] }
  }
}

function compared(computed: string, expected: string | null, source: string): Check['evidence'] {
  return computed === expected
    ? [['SHA-256', computed]]
    : [
        ['SHA-256', computed],
        [source, String(expected)],
      ]
}

/** The checks that need no block. */
export function checkSigned({ transaction: shown, network }: Claim, signed: Transaction): Check[] {
  const hash = check('The hash is that of the signed data', () => {
    const computed = hashTransaction(signed)
    return {
      passed: computed === shown.hash,
      evidence: [['Data', encode(signed.data)], ...compared(computed, shown.hash, 'This page')],
    }
  })
  const fields = check('This page shows that data unchanged', () => {
    const names = ['type', 'from', 'to', 'amount', 'payload', 'nonce', 'network'] as const
    const differing: string[] = names.filter((name) => (signed.data[name] ?? null) !== shown[name])
    if (shown.network !== null && shown.network !== network.genesis) differing.push('this network’s genesis')
    return { passed: differing.length === 0, evidence: differing.length ? [['Differs in', differing.join(', ')]] : [] }
  })
  if (shown.type === COINBASE) return [hash, fields]
  const signature = check('The sender’s key signed that hash', () => ({
    passed: verify(hashTransaction(signed), signed.signature!, signed.data.from!),
    evidence: [
      ['Key', String(signed.data.from)],
      ['Signature', String(signed.signature)],
    ],
  }))
  return [hash, fields, signature]
}

function checkPath({ transaction: shown, network }: Claim, proof: ProofAnswer): Check {
  return check('The Merkle path leads from it to the header’s root', () => {
    const walk = followMerklePath(network.rules, proof.transaction as unknown as Transaction, proof)
    const place: Check['evidence'][0] = ['Position', `${proof.position}, of ${proof.count} counted from 0`]
    if (!walk) return { passed: false, evidence: [place, ['Path', 'does not fit that position']] }
    const steps = walk.steps.flatMap(({ sibling, side, parent }): Check['evidence'] => [
      [side === 'left' ? 'Left sibling' : 'Right sibling', sibling],
      ['Parent', parent],
    ])
    return {
      passed: walk.root === proof.header.merkleRoot && proof.position === shown.position,
      evidence: [place, ['Leaf', walk.leaf], ...steps, ['Header’s root', String(proof.header.merkleRoot)]],
    }
  })
}

function checkHeader({ transaction: shown, network }: Claim, header: Header): Check {
  return check(shown.depth === 0 ? 'That header is this network’s genesis' : 'That header is the block’s', () => {
    const computed = hashBlock({ header })
    const sameBlock = computed === shown.blockHash && (shown.depth !== 0 || computed === network.genesis)
    return {
      passed: sameBlock && header.depth === shown.depth && (header.timestamp ?? null) === shown.timestamp,
      evidence: [['Header', encode(header)], ...compared(computed, shown.blockHash, 'This page')],
    }
  })
}

/** The producer is whoever the block's first transaction pays, so that one needs its own path to the root. */
function checkProducer({ network }: Claim, proof: ProofAnswer, header: Header): Check {
  const { authorities, blockInterval, consensus, rules } = network
  return check(`${consensus === 'pow' ? 'The miner' : 'An authority'} signed that header`, () => {
    const coinbase = proof.coinbase!.transaction as unknown as Transaction
    const producer = coinbase.data.to
    const walk = followMerklePath(rules, coinbase, { position: 0, count: proof.count, path: proof.coinbase!.path })
    const slot = blockInterval === null ? null : Math.floor(header.timestamp! / blockInterval)
    const entitled =
      slot === null ? authorities.includes(producer) : authorities[slot % authorities.length] === producer
    const faults = [
      walk?.root !== header.merkleRoot && 'the block does not pay this key',
      consensus === 'poa' && !entitled && 'this key may not produce this block',
      !verify(hashBlock({ header }), proof.blockSignature!, producer) && 'the signature is not by this key',
    ].filter((fault) => fault !== false)
    const evidence: Check['evidence'] = [
      ['Key', producer],
      ['Signature', String(proof.blockSignature)],
    ]
    return {
      passed: faults.length === 0,
      evidence: faults.length ? [...evidence, ['Fault', faults.join('; ')]] : evidence,
    }
  })
}

function checkWork(difficulty: number, header: Header): Check {
  return check(`Its hash starts with at least ${difficulty} zero bits`, () => {
    const hash = hashBlock({ header })
    return { passed: leadingZeroBits(hash) >= difficulty, evidence: [['In hex', hexId(hash)]] }
  })
}

export function checkProof(claim: Claim, proof: ProofAnswer): Check[] {
  const header = proof.header as unknown as Header
  const { difficulty } = claim.network
  const checks = [
    ...checkSigned(claim, proof.transaction as unknown as Transaction),
    checkPath(claim, proof),
    checkHeader(claim, header),
  ]
  if (claim.transaction.depth === 0) return checks
  return [
    ...checks,
    checkProducer(claim, proof, header),
    ...(difficulty === null ? [] : [checkWork(difficulty, header)]),
  ]
}
