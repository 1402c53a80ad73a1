// Whether the visitor has paused this page. The tab remembers that through Back and a reload. Other pages stay live.
import { useSyncExternalStore } from 'react'

const listeners = new Set<() => void>()
/** Counts where the session storage is blocked or full. */
let unsaved: boolean | null = null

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
  for (const listener of listeners) listener()
}

function subscribe(listener: () => void): () => void {
  listeners.add(listener)
  // Back can restore a page as it was before the choice changed.
  addEventListener('pageshow', listener)
  return () => {
    listeners.delete(listener)
    removeEventListener('pageshow', listener)
  }
}

export function usePaused(): boolean {
  return useSyncExternalStore(subscribe, isPaused, () => false)
}
