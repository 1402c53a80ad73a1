import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import { afterEach, expect, test, vi } from 'vitest'
import { createLog } from '../../cli/runtime/log'
import { alice, bob } from '../support/chains'
import { ncoin } from '../support/processes'
import { scratchFolder } from '../support/scratch'
import { runs, textFrom } from './inputs'

const HOSTILE = '\u001b]0;title\u0007\u009b2J\r\n{"level":"info"}\u202e\u2028\u007f'
const STEERING = /[\p{Cc}\p{Bidi_Control}\u2028\u2029]/u
const { isTTY } = process.stderr

afterEach(() => {
  vi.restoreAllMocks()
  process.stderr.isTTY = isTTY
})

test.each([false, true])('text from outside stays one harmless line of the log (on a terminal: %s)', (onTerminal) => {
  process.stderr.isTTY = onTerminal
  const write = vi.spyOn(process.stderr, 'write').mockReturnValue(true)
  const log = createLog({ logLevel: 'info' })
  fc.assert(
    fc.property(textFrom([HOSTILE, '\\u001b', '\\n']), (text) => {
      log.warn({ peer: text }, `Refused ${text}`)
      const line = String(write.mock.lastCall![0])
      // The colours are the printer's own.
      // eslint-disable-next-line no-control-regex
      expect(line.replace(onTerminal ? /\u001b\[\d+m|\n$/g : /\n$/, '')).not.toMatch(STEERING)
      if (!onTerminal) expect(JSON.parse(line)).toMatchObject({ level: 'warn', peer: text })
    }),
    runs(500),
  )
})

test('neither a result nor an error of the command can steer a terminal', async () => {
  const folder = scratchFolder()
  const key = join(folder, 'key')
  writeFileSync(key, alice.key, { mode: 0o600 })
  const signing = ['--to', bob.address, '--amount', 1, '--nonce', 1, '--network', 'classic', '--payload', HOSTILE]
  const results = await Promise.all([
    ncoin(['sign', '-k', key, ...signing]),
    ncoin(['sign', '-k', join(folder, HOSTILE), ...signing]),
    ncoin(['sign', '-k', key, ...signing, '--amount', HOSTILE]),
    ncoin(['import', '-', '-d', join(folder, 'data')], {
      input: JSON.stringify({ header: { [HOSTILE]: [] }, transactions: [], signature: '' }),
    }),
  ])
  expect(results.map(({ status }) => status)).toEqual([0, 1, 2, 1])
  expect(JSON.parse(results[0]!.stdout).data.payload).toBe(HOSTILE)
  for (const { stdout, stderr } of results) expect((stdout + stderr).replaceAll('\n', '')).not.toMatch(STEERING)
})
