import { distance } from 'fastest-levenshtein'

/** What people call a parameter that we name otherwise. The first that a route has is meant. */
const SYNONYMS: [RegExp, string[]][] = [
  [/^(block|height|blocknumber|blockheight)$/, ['depth', 'toDepth', 'after']],
  [/^(date|time|timestamp|asof)$/, ['at', 'since']],
  [/^(from|start|after)(date|time)?$/, ['since']],
  [/^(to|end|before)(date|time)?$/, ['until']],
  [/^(from|start)(block|height)$/, ['fromDepth']],
  [/^(to|end)(block|height)$/, ['toDepth']],
  [/^(time)?zone$/, ['tz']],
  [/^(count|size|pagesize|perpage)$/, ['limit']],
  [/^(offset|skip)$/, ['page']],
  [/^sort$/, ['order']],
]
/** Longer than any name of ours. It bounds the work for a name of any length. */
const COMPARED_CHARACTERS = 32

/** `fromDepth`, `from_depth` and `From-Depth[]` are all attempts at one name. */
export const plain = (name: string): string => name.toLowerCase().replace(/[^a-z0-9]/g, '')

/** The one of `names` that was most likely meant. Undefined if there are none. */
export function nearestName(given: string, names: string[]): string | undefined {
  const typed = plain(given).slice(0, COMPARED_CHARACTERS)
  const synonym = SYNONYMS.find(([pattern]) => pattern.test(typed))?.[1].find((name) => names.includes(name))
  const distances = names.map((name) => distance(typed, plain(name)))
  return synonym ?? names[distances.indexOf(Math.min(...distances))]
}
