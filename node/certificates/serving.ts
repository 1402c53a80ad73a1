// What the node gives for a proof, as of the certificate that it serves. Each is null while it has no trees for one.
import type { Certificate } from '../consensus/certificates/certificate'
import type { Subtree } from '../consensus/certificates/hashes'
import type { FullNode } from '../full-node'
import type { CertifiedBlock } from '../network/wire/messages'
import type { Address } from '../protocol/types'
import { accountExcerptIn, blockPathIn, type AccountExcerpt } from './trees'

export function certifiedBlock({ certifier, store }: FullNode, depth: number): CertifiedBlock | null {
  const trees = certifier?.servedTrees
  if (!trees) return null
  const { served, latest } = certifier.collection
  const block = depth <= latest!.depth ? { hash: store.hashAt(depth)!, path: blockPathIn(trees, store, depth) } : null
  return { certificates: served.items, block }
}

export function certifiedAccount(
  { certifier }: FullNode,
  address: Address,
  entries: Subtree,
): (AccountExcerpt & { certificates: Certificate[] }) | null {
  const trees = certifier?.servedTrees
  return trees
    ? { certificates: certifier.collection.served.items, ...accountExcerptIn(trees, address, entries) }
    : null
}
