import type { StatusAnswer } from '../../../indexer/answers'

/** What makes an open page read itself again. A fork, or a change in the node's health, always does. */
export interface Follow {
  blocks?: boolean
  /** Any change of the pool, or only those that concern one transaction hash or account. */
  pool?: boolean | { about: string }
  /** The page is never refreshed, because that could lose its state, such as an open key. It fetches its own updates. */
  never?: boolean
}

/** The part of the status that a page depends on. If the server's differs from the page's own, the page is stale. */
export interface Fingerprint {
  tip: string | null
  finalDepth: number | null
  rest: string
}

/** A text that changes whenever the network, the explorer's problems or the kinds of warning do. */
export function healthOf({ network, problems, warnings }: StatusAnswer): string {
  return JSON.stringify([network.genesis, problems, warnings.map(({ code }) => code)])
}

export function fingerprint(status: StatusAnswer, follow: Follow): Fingerprint {
  const { index, pending, peers, problems, warnings, final, network } = status
  return {
    tip: follow.blocks ? index.hash : null,
    finalDepth: follow.blocks && final ? final.depth : null,
    rest: JSON.stringify([network.genesis, problems, warnings, follow.blocks && peers, follow.pool && pending]),
  }
}
