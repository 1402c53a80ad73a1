import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { LIMITS } from '../../node/protocol/limits'

test('the manual lists every limit, and no other', () => {
  const firstCells = readFileSync('docs/limits.md', 'utf8')
    .match(/^\| `[^|]+/gm)!
    .join()
  expect(firstCells.match(/\w+/g)!.sort()).toEqual(Object.keys(LIMITS).sort())
})
