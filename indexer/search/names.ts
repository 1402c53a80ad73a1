import type { Address } from '../../node/protocol/types'
import { foldForSearch } from './fold'
import type { Sentence } from './sentence'
import { holdsAll, type Terms } from './terms'

/** The public names that the operator gave, in the order of the file. */
export type Names = ReadonlyMap<Address, string>

const foldedNames = new WeakMap<Names, [Address, string][]>()

function folded(names: Names): [Address, string][] {
  if (!foldedNames.has(names))
    foldedNames.set(
      names,
      Array.from(names, ([address, name]) => [address, foldForSearch(name)]),
    )
  return foldedNames.get(names)!
}

/** The addresses whose names hold the terms. The shortest names come first, as they are the closest. */
export function addressesMatching(names: Names, terms: Terms): Address[] {
  return folded(names)
    .filter(([, name]) => holdsAll(name, terms))
    .sort(([, a], [, b]) => a.length - b.length)
    .map(([address]) => address)
}

export function addressesQuoted(names: Names, sentence: Sentence): Address[] {
  return folded(names).flatMap(([address, name]) => (sentence.quotes(name) ? address : []))
}

/** The addresses that have this whole name, but for what folding takes out. */
export function addressesNamed(names: Names, typed: string): Address[] {
  const wanted = foldForSearch(typed).trim()
  return folded(names).flatMap(([address, name]) => (name === wanted ? address : []))
}
