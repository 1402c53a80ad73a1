import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'

export { freePort } from './ports'

const cleanUps = new Set<() => unknown>()

/** Runs when the test file ends, last in first out. What it returns calls that off. */
export function cleanUpLater(step: () => unknown) {
  cleanUps.add(step)
  return () => cleanUps.delete(step)
}

/** One that fails does not stop the others, since the next file runs in this process. */
export async function cleanUp() {
  const failures: unknown[] = []
  for (const step of [...cleanUps].reverse()) await (async () => step())().catch((error) => failures.push(error))
  cleanUps.clear()
  if (failures.length > 0) throw failures[0]
}

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'ncoin-'))
  cleanUpLater(() => rmSync(folder, { recursive: true, force: true }))
  return folder
}

/** Polls until `look` gives something truthy. The deadline only ends a test that would hang. */
export async function until<Value>(look: () => Value | Promise<Value>, what = String(look), deadlineMs = 60_000) {
  const deadline = Date.now() + deadlineMs
  for (let looks = 0; ; looks++) {
    const value = await look()
    if (value) return value as NonNullable<Value>
    if (Date.now() > deadline) throw new Error(`Gave up waiting for ${what}`)
    // A look is often a request, which takes a core from the work that it waits for.
    await setTimeout(Math.min(15 + 2 * looks, 100))
  }
}
