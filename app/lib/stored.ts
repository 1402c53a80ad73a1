const FORMAT = 1

/** Reads what `writeStored` kept in this browser. Throws, rather than misread or later overwrite, another format. */
export function readStored<Value>(name: string): Value | null {
  const text = localStorage.getItem(`ncoin.${name}`)
  if (text === null) return null
  let stored: { format?: unknown; value?: Value } | null
  try {
    stored = JSON.parse(text) as typeof stored
  } catch {
    throw new Error(`What this browser keeps under “ncoin.${name}” is damaged.`)
  }
  if (stored?.format === FORMAT && stored.value) return stored.value
  throw new Error(
    `This browser keeps “ncoin.${name}” in format ${String(stored?.format)}; this version reads ${FORMAT}.`,
  )
}

export function writeStored(name: string, value: unknown): void {
  localStorage.setItem(`ncoin.${name}`, JSON.stringify({ format: FORMAT, value }))
}

export function removeStored(name: string): void {
  localStorage.removeItem(`ncoin.${name}`)
}
