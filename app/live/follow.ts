import type { StatusAnswer } from '../../indexer/answers'

/** What makes an open page read itself again. A fork, or a change in the node's health, always does. */
export interface Follow {
  blocks?: boolean
  /** Any change of the pool, or only those that concern one transaction hash or account. */
  pool?: boolean | { about: string }
  /** The page is never rendered again, because that could lose its state. */
  never?: boolean
}

/** The part of the status that such a page depends on. If it differs from the page's own, the page is stale. */
export function fingerprint(status: StatusAnswer, follow: Follow): string {
  const { index, pending, peers, problems, warnings, final, network } = status
  return JSON.stringify([
    network.genesis,
    problems,
    warnings,
    follow.blocks && [index.hash, final, peers],
    follow.pool && pending,
  ])
}
