// The one checker of an account's proof, for the command, the page and the library. It needs no clock and no network.
import {
  checkCertificates,
  type Certificate,
  type Certified,
  type Commitment,
} from '../../node/consensus/certificates/certificate'
import {
  accountLeafHash,
  bitAt,
  EMPTY_ROOT,
  entryLeafHash,
  nodeHash,
  rootsIn,
  sparseKeyOf,
} from '../../node/consensus/certificates/hashes'
import {
  isInPeriod,
  readProof,
  type AccountProof,
  type Period,
  type ProofEntry,
} from '../../node/consensus/certificates/proof-format'
import { networkName, readGenesis, rulesOf } from '../../node/consensus/genesis'
import type { Rules } from '../../node/consensus/rules'
import { fromBase64 } from '../../node/protocol/bytes'
import { hashTransaction } from '../../node/protocol/hash'
import type { Curve } from '../../node/protocol/keys'
import { fault, Refusal, type RefusalCode } from '../../node/protocol/refusal'
import type { Address, Genesis, Hash } from '../../node/protocol/types'
import type { Currency } from '../../node/support/amounts'

export interface CheckOptions {
  /** One that the user trusts. The check then starts from its authorities, and not from the genesis's. */
  certificate?: Certificate
  curve?: Curve
}

export interface ProofOptions extends CheckOptions {
  /** What was asked for. A proof of another account or period is refused. */
  expected?: Partial<Period & { address: Address }>
}

export interface ProvedMovement {
  hash: Hash
  depth: number
  timestamp: number
  /** Null for a reward or a starting balance. */
  from: Address | null
  to: Address
  amount: number
  payload: string
  balanceAfter: number
}

/** What a proof has proved. `depth`, `blockHash` and `timestamp` are those of its last certificate. */
export interface CheckedProof extends Period, Currency, Omit<Certified, 'commitment'> {
  network: Hash
  networkName: string
  address: Address
  opening: number
  closing: number
  /** Decimal strings, since they can pass 2^53. */
  received: string
  sent: string
  transactionCount: number
  /** How many transactions the account had before the period. */
  earlierTransactions: number
  /** Otherwise the figures hold only as of the certificate, and later blocks may add to them. */
  closed: boolean
  depth: number
  blockHash: Hash
  timestamp: number
  movements: ProvedMovement[]
}

function demand(holds: boolean, code: RefusalCode, detail: string): void {
  if (!holds) throw new Refusal(fault(code, detail))
}

const hashOf = (entry: ProofEntry): Hash => ('data' in entry ? hashTransaction(entry) : entry.hash)

/** What stands in the sparse tree at the end of the proof's path. */
function endOfPath({ address, count, first, entries, outside, path, other }: AccountProof): Hash {
  const key = sparseKeyOf(address)
  if (count > 0) {
    const leaves = entries.map((entry) => entryLeafHash(hashOf(entry), entry))
    const roots = rootsIn({ count, first, leaves, outside })
    demand(other === null, 'malformed', 'an account that has entries needs no "other"')
    demand(roots !== null, 'bad-merkle-root', `an entry is missing or was added: the rest of the history does not fit`)
    return accountLeafHash({ key, count, root: roots!([0, count]) })
  }
  demand(first + entries.length + outside.length === 0, 'malformed', 'an account without a history has no entries')
  if (!other) return EMPTY_ROOT
  const [own, others] = [fromBase64(key), fromBase64(other.key)]
  const isInItsPlace = other.key !== key && path.every((_, level) => bitAt(own, level) === bitAt(others, level))
  demand(isInItsPlace, 'bad-merkle-root', '"other" is not another account in the place of this one')
  return accountLeafHash(other)
}

function checkPath(proof: AccountProof, { accountsRoot, depth }: Commitment): void {
  const key = fromBase64(sparseKeyOf(proof.address))
  const root = proof.path.reduceRight(
    (below, sibling, level) => (bitAt(key, level) === 0 ? nodeHash(below, sibling) : nodeHash(sibling, below)),
    endOfPath(proof),
  )
  const detail = `an entry is missing or was changed: this is not the history that was certified at block ${depth}`
  demand(root === accountsRoot, 'bad-merkle-root', detail)
}

/** The entries are the account's own, in a row. This checks that they reach past both ends of the period. */
function checkPeriod(proof: AccountProof): void {
  const { since, until, count, first, entries } = proof
  for (const [at, entry] of entries.entries()) {
    const isInside = isInPeriod(proof, entry.timestamp)
    const isAtEdge = entry.timestamp < since ? at === 0 : at === entries.length - 1
    demand(!isInside || 'data' in entry, 'malformed', `entries[${at}] lies in the period, and hides its "data"`)
    demand(isInside || (isAtEdge && 'hash' in entry), 'malformed', `entries[${at}] lies outside the period`)
  }
  if (count === 0) return
  demand(first === 0 || entries[0]!.timestamp < since, 'malformed', 'movements may be missing at the start')
  const hasEnd = first + entries.length === count || entries.at(-1)!.timestamp >= (until ?? Infinity)
  demand(hasEnd, 'malformed', 'movements may be missing at the end')
}

function figuresOf({
  since,
  first,
  entries,
}: AccountProof): Pick<
  CheckedProof,
  'opening' | 'closing' | 'received' | 'sent' | 'transactionCount' | 'earlierTransactions' | 'movements'
> {
  const before = entries[0] && entries[0].timestamp < since ? entries[0] : undefined
  const opening = before?.balance ?? 0
  const movements: ProvedMovement[] = []
  let [closing, received, sent] = [opening, 0n, 0n]
  for (const entry of entries) {
    if (!('data' in entry)) continue
    const { depth, timestamp, balance, data } = entry
    const { from = null, to, amount, payload } = data
    movements.push({ hash: hashOf(entry), depth, timestamp, from, to, amount, payload, balanceAfter: balance })
    if (balance > closing) received += BigInt(balance - closing)
    else sent += BigInt(closing - balance)
    closing = balance
  }
  const counts = { transactionCount: movements.length, earlierTransactions: before ? first + 1 : 0 }
  return { opening, closing, received: String(received), sent: String(sent), ...counts, movements }
}

/** Like `checkProof`, for a genesis that has been read already. */
export function checkProofUnder(rules: Rules, value: unknown, options: ProofOptions = {}): CheckedProof {
  const proof = readProof(value)
  const { address, since, until } = proof
  for (const [name, asked] of Object.entries(options.expected ?? {})) {
    const given = proof[name as keyof AccountProof]
    demand(asked === undefined || given === asked, 'malformed', `its "${name}" is ${given}, and not ${asked}`)
  }
  const { commitment, members, signers } = checkCertificates(rules, proof.certificates, options.certificate)
  checkPath(proof, commitment)
  checkPeriod(proof)

  const { network, depth, hash: blockHash, timestamp } = commitment
  const certified = { closed: until !== null && until <= timestamp, depth, blockHash, timestamp, members, signers }
  return {
    network,
    networkName: networkName(rules.genesis),
    ...rules.currency,
    address,
    since,
    until,
    ...certified,
    ...figuresOf(proof),
  }
}

/** Checks an account's proof against a genesis that the caller trusts. Throws a Refusal that names the cause. */
export function checkProof(proof: unknown, genesis: Genesis, options: ProofOptions = {}): CheckedProof {
  return checkProofUnder(rulesOf(readGenesis(genesis, options.curve), options.curve), proof, options)
}
