import { useSyncExternalStore } from 'react'
import { readStored, writeStored } from '../site/stored'

// Pairs and a Map, because an account may be named `__proto__`.
type Labels = Map<string, string>

const listeners = new Set<() => void>()
let cached: Labels | null = null

function readLabels(): Labels {
  return new Map(readStored<[string, string][]>('labels'))
}

function currentLabels(): Labels {
  try {
    return (cached ??= readLabels())
  } catch {
    // Pages work without labels. Saving one names the cause.
    return (cached = new Map())
  }
}

function changed(): void {
  cached = null
  listeners.forEach((listener) => listener())
}

function subscribe(listener: () => void): () => void {
  listeners.add(listener)
  addEventListener('storage', changed)
  return () => listeners.delete(listener)
}

/** An empty label removes it. */
export function saveLabel(account: string, label: string): void {
  const labels = readLabels()
  if (label) labels.set(account, label)
  else labels.delete(account)
  writeStored('labels', [...labels])
  changed()
}

export function useLabel(account: string): string | undefined {
  return useSyncExternalStore(
    subscribe,
    () => currentLabels().get(account),
    () => undefined,
  )
}
