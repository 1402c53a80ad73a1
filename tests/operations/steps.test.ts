import { spawnSync } from 'node:child_process'
import { pathToFileURL } from 'node:url'
import { expect, test } from 'vitest'
import { packagePath } from '../../node/support/package-root'

test("a build's steps show their names, and a tool's output only if it fails", () => {
  const script = `
    import { run, step } from '${pathToFileURL(packagePath('scripts', 'steps.js'))}'
    const tool = (code) => () => run(process.execPath, ['-e', code])
    await step('First', tool('console.log("a listing"); console.error("a warning")'))
    await step('Second', tool('console.log("the cause"); process.exitCode = 7'))
    await step('Third', tool(''))`
  const { status, stdout, stderr } = spawnSync(process.execPath, ['--input-type=module', '-e', script], {
    encoding: 'utf8',
  })
  expect([status, stdout]).toEqual([1, ''])
  expect(stderr.replace(/^\w+… \d+ s\n/gm, '')).toMatch(
    /^First…\nFirst: done in \d+ s\nSecond…\nthe cause\nSecond failed: it ended with status 7\n$/,
  )
})
