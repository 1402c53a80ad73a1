'use client'
// Whether the page is current, and whether the visitor has paused it. `Live` sets both, and any component can read them.
import { useSyncExternalStore, type ReactNode } from 'react'
import type { StatusAnswer } from '../../../indexer/answers'

interface Freshness {
  /** False from a lost connection or a pause until the page has caught up. */
  isCurrent: boolean
  /** An update waits, since it would move rows that are in use. */
  isHeld: boolean
  /** The latest status, kept only for a page that is never refreshed. */
  status: StatusAnswer | null
}

const AS_RENDERED: Freshness = { isCurrent: true, isHeld: false, status: null }
const listeners = new Set<() => void>()
let freshness = AS_RENDERED

function notify(): void {
  for (const listener of listeners) listener()
}

function subscribe(listener: () => void): () => void {
  listeners.add(listener)
  // Back can restore a page as it was before it was paused.
  addEventListener('pageshow', notify)
  return () => listeners.delete(listener)
}

export function setFreshness(change: Partial<Freshness>): void {
  freshness = { ...freshness, ...change }
  notify()
}

export function useFreshness(): Freshness {
  return useSyncExternalStore(
    subscribe,
    () => freshness,
    () => AS_RENDERED,
  )
}

/** For a statement about the present. While the page gets no updates, `otherwise` is shown in its place. */
export function WhileCurrent({ children, otherwise }: { children: ReactNode; otherwise: ReactNode }): ReactNode {
  return useFreshness().isCurrent ? children : otherwise
}

/** The pause, if the session storage is blocked or full. */
let unsaved: boolean | null = null

/** A pause is for one URL in one tab, and lasts through Back and a reload. */
function key(): string {
  return `ncoin.paused ${location.pathname}${location.search}`
}

function isPaused(): boolean {
  try {
    return unsaved ?? sessionStorage.getItem(key()) !== null
  } catch {
    return false
  }
}

export function setPaused(paused: boolean): void {
  try {
    if (paused) sessionStorage.setItem(key(), '1')
    else sessionStorage.removeItem(key())
    unsaved = null
  } catch {
    unsaved = paused
  }
  notify()
}

export function usePaused(): boolean {
  return useSyncExternalStore(subscribe, isPaused, () => false)
}
