// What the pages keep in the browser's local storage. Each entry is JSON that names its format.
import { listen } from './listen'

const FORMAT = 1
const PREFIX = 'ncoin.'

function withStorage<Result>(use: (storage: Storage) => Result): Result {
  try {
    return use(localStorage)
  } catch (error) {
    const isFull = error instanceof DOMException && error.name === 'QuotaExceededError'
    throw new Error(`This browser’s storage is ${isFull ? 'full' : 'blocked'} for this site.`, { cause: error })
  }
}

/** Reads what `writeStored` kept. Throws on damage or another format, so that no caller misreads or overwrites it. */
export function readStored<Value>(name: string, isValid: (value: Value) => boolean = () => true): Value | null {
  const text = withStorage((storage) => storage.getItem(PREFIX + name))
  if (text === null) return null
  let format: unknown
  try {
    const stored = JSON.parse(text) as { format?: unknown; value: Value }
    format = stored.format
    if (format === FORMAT && stored.value && isValid(stored.value)) return stored.value
  } catch {
    // Text that is no JSON, and a value that makes `isValid` throw, are reported below.
  }
  throw new Error(
    format === undefined || format === FORMAT
      ? `What this browser keeps under “${PREFIX}${name}” is damaged.`
      : `This browser keeps “${PREFIX}${name}” in format ${String(format)}; this version reads ${FORMAT}.`,
  )
}

export function writeStored(name: string, value: unknown): void {
  withStorage((storage) => storage.setItem(PREFIX + name, JSON.stringify({ format: FORMAT, value })))
}

export function removeStored(name: string): void {
  withStorage((storage) => storage.removeItem(PREFIX + name))
}

/** The names of the entries that start with this text. Blocked storage has none. */
export function storedNames(start: string): string[] {
  try {
    return Object.keys(localStorage)
      .filter((key) => key.startsWith(PREFIX + start))
      .map((key) => key.slice(PREFIX.length))
  } catch {
    return []
  }
}

/** Calls back whenever another tab may have changed the storage. A page that Back restores has missed those events. */
export function watchStored(listener: () => void): () => void {
  return listen(window, ['storage', 'pageshow'], listener)
}
