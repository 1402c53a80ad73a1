'use client'
// What `Live` knows of the page's freshness, for the parts of the page that claim something about the present.
import { useSyncExternalStore, type ReactNode } from 'react'
import type { StatusAnswer } from '../../../indexer/answers'

interface Freshness {
  /** False from a cut or a pause until the page has caught up. */
  isCurrent: boolean
  /** The latest, for a page that is never rendered again. */
  status: StatusAnswer | null
}

const AS_RENDERED: Freshness = { isCurrent: true, status: null }
const listeners = new Set<() => void>()
let freshness = AS_RENDERED

function subscribe(listener: () => void): () => void {
  listeners.add(listener)
  return () => listeners.delete(listener)
}

export function setFreshness(change: Partial<Freshness>): void {
  freshness = { ...freshness, ...change }
  for (const listener of listeners) listener()
}

export function useFreshness(): Freshness {
  return useSyncExternalStore(
    subscribe,
    () => freshness,
    () => AS_RENDERED,
  )
}

/** Takes a claim back while the page would not hear that it has become false. */
export function WhileCurrent({ children, otherwise }: { children: ReactNode; otherwise: ReactNode }): ReactNode {
  return useFreshness().isCurrent ? children : otherwise
}
