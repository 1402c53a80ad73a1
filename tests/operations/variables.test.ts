import { afterEach, describe, expect, test, vi } from 'vitest'
import { createProgram } from '../../cli/program'
import { alice, bob } from '../support/chains'
import { ncoin } from '../support/processes'

afterEach(() => vi.unstubAllEnvs())

/** The flags that a command would run with. */
function flagsOf(variables: Record<string, string>, ...args: string[]) {
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value)
  const program = createProgram()
  let flags
  for (const command of [program, ...program.commands])
    command.configureOutput({ writeErr: () => {} }).action(() => void (flags = command.opts()))
  program.parse(args, { from: 'user' })
  return flags
}

describe('variables', () => {
  test('stand for every flag, but for those that must not become permanent', () => {
    const program = createProgram()
    const flags = [program, ...program.commands]
      .flatMap(({ options }) => options)
      .filter(({ long }) => long !== '--version')
    expect(flags.map(({ envVar }) => envVar)).toEqual(
      flags.map(({ long }) =>
        ['--no-newer-blocks', '--words', '--again'].includes(long!)
          ? undefined
          : `NCOIN_${long!.slice(2).toUpperCase().replaceAll('-', '_')}`,
      ),
    )
    expect(flagsOf({ NCOIN_RATE_LIMIT: '7', NCOIN_DATA: 'a, b' })).toMatchObject({ rateLimit: 7, data: 'a, b' })
  })

  test.each(['NCOIN_MINING', 'NCOIN_MINE'])('turn a switch on and off: %s', (name) => {
    for (const on of ['true', '1', 'YES', 'on']) expect(flagsOf({ [name]: on }).mining).toBe(true)
    for (const off of ['false', '0', 'No', 'off', '']) expect(flagsOf({ [name]: off }).mining).toBeUndefined()
    expect(() => flagsOf({ [name]: 'maybe' })).toThrow(`${name} must be true or false`)
  })

  test('take a list for a flag that can be repeated', () => {
    expect(flagsOf({ NCOIN_PEER: 'a:1, [::1]:2,', NCOIN_KEY: 'my keys/a,b' })).toMatchObject({
      peer: ['a:1', '[::1]:2'],
      key: ['my keys/a', 'b'],
    })
    const { authority } = flagsOf(
      { NCOIN_AUTHORITY: `${alice.address},${bob.address}` },
      'init',
      '--name',
      'n',
      '-o',
      'f',
    )
    expect(authority).toEqual([alice.address, bob.address])
    expect(() => flagsOf({ NCOIN_PEER: 'a:1,b' })).toThrow("value 'b' from env 'NCOIN_PEER' is invalid")
  })

  test('give way to flags, and count as absent when empty', () => {
    const flags = flagsOf({ NCOIN_PEER: 'a:1', NCOIN_PORT: '', NCOIN_DATABASE_URL: '' }, '--peer', 'b:2', '-k', 'x,y')
    expect(flags).toMatchObject({ peer: ['b:2'], key: ['x,y'], port: 1996 })
    expect(flags.databaseUrl).toBeUndefined()
  })
})

test("no mistake in usage shows a database's password", async () => {
  const url = 'postgresql://me:hun ter@2@127.0.0.1:1/ncoin'
  const runs = await Promise.all([
    ...[[url], [`--database-ur=${url}`], ['-d', url], ['audit', url], ['web', '--node', url], ['import', url]].map(
      (args) => ncoin(args),
    ),
    ncoin(['--database-url', 'me:hunter2@127.0.0.1/ncoin']),
    ncoin(['--database-url', 'postgresql://me:1/hunter2@127.0.0.1/ncoin']),
    ncoin(['--port', 'postgresql://127.0.0.1/ncoin?password=hunter2']),
    ncoin(['reindex'], { env: { ...process.env, NCOIN_DATABASE_URL: "host=db pwd='hunter2'" } }),
  ])
  for (const { status, stdout, stderr } of runs) {
    expect(status).toBeGreaterThan(0)
    expect(stderr).toMatch(/^error: /)
    expect(stdout + stderr).not.toMatch(/hun|ter@?2/)
  }
})
