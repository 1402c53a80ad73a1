// People check an address by its ends, so a thief makes one with the same ends, and hopes that it gets copied.
import type { Address } from '../../node/protocol/types'

/** Besides the first, which every address has. Two addresses share that many about once in 100,000 times. */
const SHARED_CHARACTERS = 4

function sharedAtEnds(one: string, other: string): number {
  const differs = [...one.toLowerCase()].map((character, at) => character !== other[at]?.toLowerCase())
  return differs.includes(true) ? differs.indexOf(true) - 1 + (one.length - 1 - differs.lastIndexOf(true)) : one.length
}

/** The other address that is most like this one, if any could be taken for it. */
export function lookAlikeOf(address: Address, others: Address[]): Address | undefined {
  return others
    .filter((other) => other !== address && sharedAtEnds(address, other) >= SHARED_CHARACTERS)
    .sort((one, other) => sharedAtEnds(address, other) - sharedAtEnds(address, one))[0]
}
