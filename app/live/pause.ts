// Whether the visitor has paused the updates. It holds for one tab, through every page and Back, until it is resumed.
import { useSyncExternalStore } from 'react'
import { BASE_PATH } from '../lib/base-path'

const KEY = `ncoin.paused${BASE_PATH}`
const listeners = new Set<() => void>()
/** Counts where the session storage is blocked or full. */
let unsaved: boolean | null = null

function isPaused(): boolean {
  try {
    return unsaved ?? sessionStorage.getItem(KEY) !== null
  } catch {
    return false
  }
}

export function setPaused(paused: boolean): void {
  try {
    if (paused) sessionStorage.setItem(KEY, '1')
    else sessionStorage.removeItem(KEY)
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
