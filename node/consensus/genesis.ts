import { sha256Base64 } from '../protocol/bytes'
import { encode } from '../protocol/hash'
import { ellipticCurve, type Curve } from '../protocol/keys'
import { LIMITS } from '../protocol/limits'
import { merkleRoot } from '../protocol/merkle'
import { fault, refuseIf, type Fault } from '../protocol/refusal'
import { COINBASE, CONSENSUS_KINDS, type GenesisHeader } from '../protocol/types'
import type { Address, ConsensusKind, Genesis, Transaction } from '../protocol/types'
import { formatCount } from '../support/text'
import { CLASSIC_GENESIS, classicRules } from './classic'
import type { Rules } from './rules'
import { between, checkEach, checkShape, exactly, LIST, OBJECT, optional, WHOLE, type Field, type Shape } from './shape'
import { strictRules } from './strict'
import { addressField, coinbaseShape, HASH, PAYLOAD } from './strict-fields'

export const DEFAULT_BLOCK_INTERVAL = 5000

const isConsensusKind = (value: unknown): value is ConsensusKind => CONSENSUS_KINDS.includes(value as ConsensusKind)

export const UNIT: Field<string> = {
  test: (value) =>
    typeof value === 'string' && /^[A-Za-z][A-Za-z0-9]*$/.test(value) && value.length <= LIMITS.unitCharacters,
  wants: `1 to ${LIMITS.unitCharacters} letters from A to Z and digits, the first a letter`,
}

const STRICT_HEADER: Shape = {
  previousBlockHash: exactly(null),
  depth: exactly(0),
  type: exactly(0),
  merkleRoot: HASH,
  payload: PAYLOAD,
  timestamp: WHOLE,
  rules: exactly('strict'),
  consensus: { test: isConsensusKind, wants: CONSENSUS_KINDS.map((kind) => `"${kind}"`).join(' or ') },
  requireNetwork: optional(exactly(true)),
  reward: optional(between(0, LIMITS.blockReward, `from 0 to ${formatCount(LIMITS.blockReward)} base units`)),
  unit: optional(UNIT),
  decimals: optional(between(0, LIMITS.decimals, `from 0 to ${LIMITS.decimals}`)),
}

const hashAuthorities = (authorities: Address[]): string => sha256Base64(authorities.join(','))
const malformedUnless = (holds: boolean, detail: string): Fault | null => (holds ? null : fault('malformed', detail))

function checkAuthorities({ authorities }: Genesis, curve: Curve): Fault | null {
  return (
    malformedUnless(authorities.length > 0, 'there must be at least one authority') ??
    malformedUnless(authorities.every(addressField(curve).test), 'every authority must be an address') ??
    malformedUnless(new Set(authorities).size === authorities.length, 'an authority is listed twice')
  )
}

function checkIdleInterval({ idleInterval, blockInterval, finality }: GenesisHeader): Fault | null {
  if (idleInterval === undefined) return null
  return (
    malformedUnless(finality === true, '"idleInterval" needs "finality"') ??
    malformedUnless(idleInterval % blockInterval! === 0, '"idleInterval" must be a multiple of "blockInterval"')
  )
}

/** What each kind of consensus adds to a genesis: keys of the header, and a rule for its authorities. */
const CONSENSUS: Record<ConsensusKind, { fields: Shape; check(genesis: Genesis, curve: Curve): Fault | null }> = {
  poa: {
    fields: {
      blockInterval: between(1, Infinity, 'a whole number of milliseconds, at least 1'),
      authoritiesHash: HASH,
      finality: optional(exactly(true)),
      idleInterval: optional(between(1, Infinity, 'a whole number of milliseconds, at least 1')),
    },
    check: (genesis, curve) =>
      checkAuthorities(genesis, curve) ??
      checkIdleInterval(genesis.header) ??
      malformedUnless(
        !genesis.header.finality || genesis.authorities.length <= LIMITS.authorities,
        `a network with finality has at most ${LIMITS.authorities} authorities`,
      ) ??
      malformedUnless(
        genesis.header.authoritiesHash === hashAuthorities(genesis.authorities),
        '"authoritiesHash" is not of these authorities',
      ),
  },
  pow: {
    fields: { difficulty: between(1, 255, 'from 1 to 255') },
    check: ({ authorities }) => malformedUnless(authorities.length === 0, 'a proof-of-work network has no authorities'),
  },
}

function checkStrict(genesis: Genesis, curve: Curve): Fault | null {
  const { header, transactions } = genesis
  const consensus = isConsensusKind(header.consensus) ? CONSENSUS[header.consensus] : undefined
  const balance = { ...coinbaseShape(curve), nonce: exactly(0) }
  const total = (): number => transactions.reduce((sum, { data }) => sum + data.amount, 0)
  return (
    checkShape(header, 'the genesis header', { ...STRICT_HEADER, ...consensus?.fields }) ??
    consensus!.check(genesis, curve) ??
    malformedUnless(header.decimals === undefined || header.unit !== undefined, '"decimals" needs "unit"') ??
    checkEach(
      transactions,
      (value, what) =>
        checkShape(value, what, { data: OBJECT }) ?? checkShape((value as Transaction).data, what, balance),
    ) ??
    (total() <= LIMITS.genesisSupply ? null : fault('overflow', 'the starting balances pass 2^52 in total')) ??
    (header.merkleRoot === merkleRoot('strict', transactions)
      ? null
      : fault('bad-merkle-root', 'the root is not of these starting balances'))
  )
}

function checkClassic(genesis: Genesis, curve: Curve): Fault | null {
  const isFlat = Object.values(genesis.header).every((value) => value === null || typeof value !== 'object')
  return (
    malformedUnless(
      isFlat && encode(genesis.header) === encode(CLASSIC_GENESIS.header),
      'the header is neither the classic genesis header nor one with "rules": "strict"',
    ) ??
    malformedUnless(genesis.transactions.length === 0, 'a classic genesis has no transactions') ??
    checkAuthorities(genesis, curve)
  )
}

/** Returns the value as a genesis block, or throws a Refusal that says why it is none. */
export function readGenesis(value: unknown, curve: Curve = ellipticCurve): Genesis {
  const genesis = value as Genesis
  const found =
    checkShape(value, 'a genesis block', { header: OBJECT, authorities: LIST, transactions: LIST }) ??
    (genesis.header.rules === undefined ? checkClassic(genesis, curve) : checkStrict(genesis, curve))
  refuseIf(found)
  return genesis
}

/** The genesis must have passed `readGenesis`. */
export function rulesOf(genesis: Genesis, curve: Curve = ellipticCurve): Rules {
  return genesis.header.rules === 'strict' ? strictRules(genesis, curve) : classicRules(genesis, curve)
}

export function networkName(genesis: Genesis): string {
  return genesis.header.payload ?? 'classic'
}

export type GenesisPlan = {
  name: string
  timestamp: number
  balances?: Iterable<[Address, number]>
  /** In base units, as the balances are. */
  reward?: number
  unit?: string
  decimals?: number
} & (
  { authorities: Address[]; blockInterval?: number; finality?: boolean; idleInterval?: number } | { difficulty: number }
)

export function makeGenesis(plan: GenesisPlan, curve: Curve = ellipticCurve): Genesis {
  const transactions = Array.from(plan.balances ?? [], ([to, amount]): Transaction => ({
    data: { to, type: COINBASE, amount, payload: '', nonce: 0 },
  }))
  const consensus =
    'difficulty' in plan
      ? { consensus: 'pow', difficulty: plan.difficulty }
      : {
          consensus: 'poa',
          blockInterval: plan.blockInterval ?? DEFAULT_BLOCK_INTERVAL,
          authoritiesHash: hashAuthorities(plan.authorities),
          ...(plan.finality && { finality: true }),
          ...(plan.idleInterval && { idleInterval: plan.idleInterval }),
        }
  const { reward, unit, decimals } = plan
  const header = {
    previousBlockHash: null,
    depth: 0,
    type: 0,
    merkleRoot: merkleRoot('strict', transactions),
    payload: plan.name,
    timestamp: plan.timestamp,
    rules: 'strict',
    requireNetwork: true,
    ...consensus,
    ...Object.fromEntries(Object.entries({ reward, unit, decimals }).filter(([, value]) => value !== undefined)),
  }
  return readGenesis({ header, authorities: 'authorities' in plan ? plan.authorities : [], transactions }, curve)
}
