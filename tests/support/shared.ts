import { createHash } from 'node:crypto'
import { existsSync, readFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { describe } from 'vitest'
import type { Block } from '../../node/protocol/types'

const folder = fileURLToPath(new URL('../../../shared/', import.meta.url))

/** `describe` for tests that need something from outside. Without it they skip and say so, but fail in CI. */
export function describeNeeding(what: string, available: boolean) {
  return (name: string, body: () => void) => {
    if (available) return describe(name, body)
    if (process.env.CI) throw new Error(`"${name}" needs ${what}`)
    process.stderr.write(`Skipping "${name}": it needs ${what}\n`)
    return describe(name, (test) => test.skip(`needs ${what}`))
  }
}

export const describeWithShared = describeNeeding('the recorded chains in ../shared', existsSync(`${folder}classic`))

export const sharedPath = (name: string) => folder + name
export const sharedJson = (name: string) => JSON.parse(readFileSync(sharedPath(name), 'utf8'))
export const sharedLines = <Row = Block>(name: string): Row[] =>
  readFileSync(sharedPath(name), 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line))

const sha256 = (text: string) => createHash('sha256').update(text).digest()
export const userKey = (n: number) => sha256(`ncoin sample ${n}`)
export const authorityKey = (n: number) => sha256(`ncoin sample authority ${n}`)
