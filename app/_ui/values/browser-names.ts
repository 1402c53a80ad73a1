// The names that the browser adds to accounts: the visitor's private labels, and public names that it has to fetch.
import { useSyncExternalStore } from 'react'
import { readStored, writeStored } from '../browser/stored'
import { isAddress, urlId } from '../../../node/protocol/ids'
import { useLoaded } from '../browser/use-loaded'
import { apiPath } from '../site/base-path'

// Pairs and a Map, because an account may be named `__proto__`.
type Labels = Map<string, string>

const listeners = new Set<() => void>()
let cached: Labels | null = null

export function readLabels(): Labels {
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
export function saveLabels(changes: [account: string, label: string][]): void {
  const labels = readLabels()
  for (const [account, label] of changes)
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

const asked = new Map<string, Promise<string | null>>()

/** If the request fails, the address is shown without a name, and the next component that shows it asks again. */
async function fetchName(address: string): Promise<string | null> {
  const response = await fetch(apiPath(`/addresses/${urlId(address)}`)).catch(() => null)
  const answer = response?.ok ? ((await response.json().catch(() => null)) as { name: string | null } | null) : null
  if (!answer) asked.delete(address)
  return answer?.name ?? null
}

/** The public name of an account that the server did not render, as in the wallet. Null asks for none. */
export function useFetchedName(account: string | null): string | null {
  return useLoaded(account, async (address) => {
    if (!isAddress(address) || !('names' in document.body.dataset)) return null
    if (!asked.has(address)) asked.set(address, fetchName(address))
    return asked.get(address)!
  })
}
