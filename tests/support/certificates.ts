import { expect } from 'vitest'
import { hashCommitment, type Certificate, type Commitment } from '../../node/consensus/certificates/certificate'
import type { FullNode } from '../../node/full-node'
import { members, signHash, type Person } from './chains'

export const keysOf = (people: Person[]) => new Map(people.map(({ address, key }) => [address, key]))

export function signedBy(commitment: Commitment, people: Person[]): Certificate {
  const hash = hashCommitment(commitment)
  return { commitment, signatures: Object.fromEntries(people.map((each) => [each.address, signHash(hash, each)])) }
}

/** Has a node sign with these keys, without producing blocks, and waits until its trees are at its final block. */
export async function certify({ certifier, chain }: FullNode, people: Person[] = members) {
  certifier!.signWith({ keys: keysOf(people), maySign: () => true })
  certifier!.follow(() => true)
  await certifier!.catchUp()
  expect(certifier!.depth).toBe(chain.finality.block!.depth)
}

export const certifiedDepthOf = ({ certifier }: FullNode) => certifier!.collection.latest?.depth ?? 0
