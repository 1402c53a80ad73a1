// The hashes of the three trees that a certificate commits to. docs/protocol.md defines them.
import { concat, fromBase64, sha256Base64, toBase64 } from '../../protocol/bytes'
import type { Address, Hash } from '../../protocol/types'

/** A transaction in one account's history, with the account as it was afterwards. */
export interface Entry {
  depth: number
  timestamp: number
  balance: number
  nonce: number
}

/** What the sparse tree holds of an account. */
export interface AccountLeaf {
  key: Hash
  count: number
  root: Hash
}

/** The leaves from `start` up to, but without, `end`. */
export type Subtree = [start: number, end: number]

export const EMPTY_ROOT: Hash = toBase64(new Uint8Array(32))
const [LEAF, NODE] = [Uint8Array.of(0), Uint8Array.of(1)]

function numberBytes(...numbers: number[]): Uint8Array {
  const bytes = new Uint8Array(8 * numbers.length)
  numbers.forEach((number, index) => {
    for (let at = 8 * index + 7; number > 0; number = Math.floor(number / 256)) bytes[at--] = number % 256
  })
  return bytes
}

export function nodeHash(left: Hash, right: Hash): Hash {
  return sha256Base64(concat(NODE, fromBase64(left), fromBase64(right)))
}

export function blockLeafHash(block: Hash): Hash {
  return sha256Base64(concat(LEAF, fromBase64(block)))
}

export function entryLeafHash(transaction: Hash, { depth, timestamp, balance, nonce }: Entry): Hash {
  return sha256Base64(concat(LEAF, fromBase64(transaction), numberBytes(depth, timestamp, balance, nonce)))
}

export function accountLeafHash({ key, count, root }: AccountLeaf): Hash {
  return sha256Base64(concat(LEAF, fromBase64(key), numberBytes(count), fromBase64(root)))
}

export function sparseKeyOf(address: Address): Hash {
  return sha256Base64(fromBase64(address))
}

/** Which way a key goes at a level of the sparse tree: 0 is left. */
export function bitAt(key: Uint8Array, level: number): 0 | 1 {
  return ((key[level >> 3]! >> (7 - (level % 8))) & 1) as 0 | 1
}

/** RFC 6962 gives the left side the largest power of two that leaves something for the right. */
function halvesOf([start, end]: Subtree): [Subtree, Subtree] {
  let size = 1
  while (2 * size < end - start) size *= 2
  return [
    [start, start + size],
    [start + size, end],
  ]
}

/** `known` must give the hash of each leaf that no larger known subtree holds. */
export function rootOf(subtree: Subtree, known: (subtree: Subtree) => Hash | undefined): Hash {
  const hash = known(subtree)
  if (hash) return hash
  if (subtree[1] - subtree[0] < 2) throw new Error(`The leaf ${subtree[0]} of a tree is missing`)
  const [left, right] = halvesOf(subtree)
  return nodeHash(rootOf(left, known), rootOf(right, known))
}

/** The largest subtrees of `tree` that hold no leaf of `run`, from left to right. */
export function subtreesOutside(tree: Subtree, run: Subtree): Subtree[] {
  if (tree[1] <= run[0] || tree[0] >= run[1]) return [tree]
  if (tree[0] >= run[0] && tree[1] <= run[1]) return []
  return halvesOf(tree).flatMap((half) => subtreesOutside(half, run))
}

/** Leaves in a row from index `first`, and the roots of all that lies outside them in a tree of `count`. */
export interface Excerpt {
  count: number
  first: number
  leaves: Hash[]
  outside: Hash[]
}

/** Gives the root of any subtree that the excerpt fixes. Null if it has no leaf, or its parts do not fit each other. */
export function rootsIn({ count, first, leaves, outside }: Excerpt): ((subtree: Subtree) => Hash) | null {
  const end = first + leaves.length
  if (leaves.length === 0 || end > count) return null
  const subtrees = subtreesOutside([0, count], [first, end])
  if (subtrees.length !== outside.length) return null
  const given = new Map(subtrees.map((subtree, at) => [String(subtree), outside[at]!]))
  const known = ([low, high]: Subtree): Hash | undefined =>
    low >= first && low < end ? (high === low + 1 ? leaves[low - first] : undefined) : given.get(String([low, high]))
  return (subtree) => rootOf(subtree, known)
}
