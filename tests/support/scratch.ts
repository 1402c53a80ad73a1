import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { afterAll } from 'vitest'

export { freePort } from './ports'

const cleanUps = new Set<() => unknown>()

/** Runs when the test file ends, last in first out. What it returns calls that off. */
export function cleanUpLater(cleanUp: () => unknown) {
  cleanUps.add(cleanUp)
  return () => cleanUps.delete(cleanUp)
}

afterAll(async () => {
  for (const cleanUp of [...cleanUps].reverse()) await cleanUp()
})

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'ncoin-'))
  cleanUpLater(() => rmSync(folder, { recursive: true, force: true }))
  return folder
}

/** Polls until `look` gives something truthy. The deadline only ends a test that would hang. */
export async function until<Value>(look: () => Value | Promise<Value>, what = String(look), deadlineMs = 60_000) {
  const deadline = Date.now() + deadlineMs
  for (;;) {
    const value = await look()
    if (value) return value as NonNullable<Value>
    if (Date.now() > deadline) throw new Error(`Gave up waiting for ${what}`)
    await setTimeout(15)
  }
}
