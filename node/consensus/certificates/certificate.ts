// A certificate, and the rule by which a list of them leads from the genesis to the present authorities.
import { sha256Base64 } from '../../protocol/bytes'
import { encode } from '../../protocol/hash'
import { isAddress, isSignature } from '../../protocol/ids'
import { LIMITS } from '../../protocol/limits'
import { fault, Refusal, refuseIf, type Fault } from '../../protocol/refusal'
import type { Address, BlockRef, Hash } from '../../protocol/types'
import { formatCount } from '../../support/text'
import type { Rules } from '../rules'
import { between, checkEach, checkShape, exactly, isObject, OBJECT, WHOLE, type Field, type Shape } from '../shape'
import { HASH } from '../strict-fields'
import { blockLeafHash, rootsIn } from './hashes'

/** What the authorities sign of a final block. */
export interface Commitment {
  type: 'certificate'
  network: Hash
  depth: number
  hash: Hash
  timestamp: number
  /** The members after the block, joined by commas. */
  authorities: string
  blocksRoot: Hash
  accountsRoot: Hash
}

export interface Certificate {
  commitment: Commitment
  signatures: Record<Address, string>
}

export const hashCommitment = (commitment: Commitment): Hash => sha256Base64(encode(commitment))

export const authoritiesOf = ({ authorities }: Commitment): Address[] => authorities.split(',')

export function signersAmong({ signatures }: Certificate, members: readonly Address[]): Address[] {
  return members.filter((member) => Object.hasOwn(signatures, member))
}

/** More than half, so that one honest signer is among them unless half have been stolen. */
export function hasMajority(certificate: Certificate, members: readonly Address[]): boolean {
  return 2 * signersAmong(certificate, members).length > members.length
}

function areMembers(addresses: string[]): boolean {
  const { length } = addresses
  return length <= LIMITS.authorities && addresses.every(isAddress) && new Set(addresses).size === length
}

const COMMITMENT: Shape = {
  type: exactly('certificate'),
  network: HASH,
  depth: between(1, Infinity, 'a whole number from 1'),
  hash: HASH,
  timestamp: WHOLE,
  authorities: {
    test: (value) => typeof value === 'string' && areMembers(value.split(',', LIMITS.authorities + 1)),
    wants: `1 to ${LIMITS.authorities} different addresses, joined by commas`,
  },
  blocksRoot: HASH,
  accountsRoot: HASH,
}
const SIGNATURES: Field = {
  test: (value) => isObject(value) && areMembers(Object.keys(value)) && Object.values(value).every(isSignature),
  wants: `an object from at most ${LIMITS.authorities} addresses to their signatures, in canonical base64`,
}

export function checkCertificateShape(value: unknown, what: string): Fault | null {
  return (
    checkShape(value, what, { commitment: OBJECT, signatures: SIGNATURES }) ??
    checkShape((value as Certificate).commitment, `the commitment of ${what}`, COMMITMENT)
  )
}

export const CERTIFICATE: Field<Certificate> = {
  test: (value) => !checkCertificateShape(value, 'it'),
  wants: 'a certificate',
}

export function checkSignatures({ curve }: Rules, { commitment, signatures }: Certificate): Fault | null {
  const hash = hashCommitment(commitment)
  const [forged] = Object.entries(signatures).find(([signer, each]) => !curve.verify(hash, each, signer)) ?? []
  return forged ? fault('bad-signature', `${forged} did not sign the certificate of block ${commitment.depth}`) : null
}

function checkNetwork({ genesisHash }: Rules, { commitment: { network } }: Certificate, what: string): Fault | null {
  if (network === genesisHash) return null
  return fault('wrong-network', `${what} is for the network ${network}, but the genesis is of ${genesisHash}`)
}

/** A certificate that a user names as trusted. Throws a Refusal. */
export function readTrusted(rules: Rules, value: unknown): Certificate {
  const what = 'the trusted certificate'
  refuseIf(checkCertificateShape(value, what) ?? checkNetwork(rules, value as Certificate, what))
  return value as Certificate
}

/** What a list has proved. */
export interface Certified {
  commitment: Commitment
  /** Those who were trusted to sign it, and those of them who did. Both are empty if the user trusts it as it is. */
  members: Address[]
  signers: Address[]
}

function checkList(rules: Rules, list: Certificate[]): Fault | null {
  if (!rules.consensus.genesisState.finality)
    return fault('wrong-network', 'the genesis is of a network without finality, which has no certificates')
  if (list.length === 0) return fault('malformed', 'it holds no certificate')
  if (list.length > LIMITS.proofCertificates)
    return fault('too-large', `a list has at most ${formatCount(LIMITS.proofCertificates)} certificates`)
  const early = (at: number): boolean => at > 0 && list[at]!.commitment.depth <= list[at - 1]!.commitment.depth
  const name = (at: number): string => `certificates[${at}]`
  const misshapen = checkEach(
    list,
    (each, what) => checkCertificateShape(each, what) ?? checkNetwork(rules, each as Certificate, what),
    name,
  )
  const disordered = misshapen ? -1 : list.findIndex((_, at) => early(at))
  return disordered === -1 ? misshapen : fault('bad-depth', `${name(disordered)} is not deeper than the one before it`)
}

/** Follows a list from the genesis's authorities, or from a certificate that the user trusts. Throws a Refusal. */
export function checkCertificates(rules: Rules, list: Certificate[], trusted?: Certificate): Certified {
  refuseIf(checkList(rules, list))
  const start = trusted && readTrusted(rules, trusted).commitment
  const last = list.at(-1)!.commitment
  if (start && last.depth <= start.depth) {
    if (hashCommitment(last) === hashCommitment(start)) return { commitment: last, members: [], signers: [] }
    throw new Refusal(
      last.depth < start.depth
        ? fault('bad-depth', `it ends at block ${last.depth}, before the trusted ${start.depth}. Ask for a newer one`)
        : fault('bad-finality', `it contradicts the trusted certificate of block ${start.depth}`),
    )
  }

  let [members, next] = [[] as Address[], start ? authoritiesOf(start) : rules.genesis.authorities]
  for (const certificate of list.filter(({ commitment }) => commitment.depth > (start?.depth ?? 0))) {
    members = next
    if (!hasMajority(certificate, members)) {
      const signed = `${signersAmong(certificate, members).length} of the ${members.length} trusted authorities`
      const detail = `${signed} signed the certificate of block ${certificate.commitment.depth}, and it needs more than half. If the network has lost keys, the check needs a later certificate that you trust`
      throw new Refusal(fault('bad-finality', detail))
    }
    refuseIf(checkSignatures(rules, certificate))
    next = authoritiesOf(certificate.commitment)
  }
  return { commitment: last, members, signers: signersAmong(list.at(-1)!, members) }
}

/** A shortest list that leads from these authorities to the last of `kept`, which is oldest first. Null if none does. */
export function shortestList(authorities: readonly Address[], kept: Certificate[]): Certificate[] | null {
  const unreached = new Set(kept)
  const queue = [{ list: [] as Certificate[], depth: 0, members: authorities }]
  for (const { list, depth, members } of queue) {
    for (const next of unreached) {
      const { commitment } = next
      if (commitment.depth <= depth || !hasMajority(next, members)) continue
      if (next === kept.at(-1)) return [...list, next]
      unreached.delete(next)
      queue.push({ list: [...list, next], depth: commitment.depth, members: authoritiesOf(commitment) })
    }
  }
  return null
}

/** Whether `path`, the roots outside a block's leaf from left to right, puts that block into the certified chain. */
export function holdsBlock({ depth, blocksRoot }: Commitment, block: BlockRef, path: Hash[]): boolean {
  const roots = rootsIn({ count: depth + 1, first: block.depth, leaves: [blockLeafHash(block.hash)], outside: path })
  return roots?.([0, depth + 1]) === blocksRoot
}
