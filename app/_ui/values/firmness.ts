// How firmly a block stands, in the words that the block page, the transaction page and the wallet share.
import { count } from './format'

/** Empty where there are no authorities. */
function endorsementNote(endorsements: number | null, authorities: number): string {
  if (endorsements === null) return ''
  const noun = authorities === 1 ? 'authority' : 'authorities'
  return `${count(endorsements)} of ${count(authorities)} ${noun} ${endorsements === 1 ? 'has' : 'have'} built on it.`
}

/** For what is on the chain. `final` is null on a network without finality. */
export function firmnessNote(
  { final, endorsements }: { final: boolean | null; endorsements: number | null },
  authorities: number,
): string {
  if (final) return 'No fork can replace it.'
  const note = endorsementNote(endorsements, authorities)
  return final === null ? note : `${note} It is not final yet.`.trim()
}
