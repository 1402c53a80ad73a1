import { chmodSync, chownSync, linkSync, lstatSync, readdirSync, statSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { folderWith, payments } from '../faults/setting'
import { toLines } from '../support/chains'
import { fileOf, ncoin, startNcoin } from '../support/processes'
import { scratchFolder } from '../support/scratch'

const [SERVICE, COLLEAGUE] = [61_001, 61_002]
/** The user changes when the command first asks who it is, since others may be unable to read this checkout. */
const as = (user: number) => {
  const become = `process.setgroups([]),process.setgid(${user}),process.setuid(${user})`
  const change = `const real=process.geteuid;process.geteuid=()=>(real()===0&&(${become}),real())`
  return { launcher: [process.execPath, '--import', `data:text/javascript,${change}`] }
}
const ownersIn = (data: string) => new Set(readdirSync(data).map((name) => lstatSync(join(data, name)).uid))

async function folderOfService() {
  const data = await folderWith(payments(2))
  for (const name of ['.', ...readdirSync(data)]) chownSync(join(data, name), SERVICE, SERVICE)
  return data
}

describe.runIf(process.getuid?.() === 0)('a data folder of another user', () => {
  test("is still that user's after root has run the tools or a node in it, also if one failed", async () => {
    const data = scratchFolder()
    chownSync(data, SERVICE, SERVICE)
    const { genesis, blocks } = payments(2)
    const input = `${toLines([genesis, ...blocks])}{}`
    for (const [status, ...args] of [
      [1, 'import', '-'],
      [0, 'reindex'],
      [0, 'backup', '-o', join(scratchFolder(), 'backup')],
    ]) {
      expect((await ncoin([...args, '-d', data], { input })).status).toBe(status)
      expect(ownersIn(data), String(args[0])).toEqual(new Set([SERVICE]))
    }
    await (await startNcoin(['-d', data])).stop('SIGHUP')
    expect(ownersIn(data)).toEqual(new Set([SERVICE]))
  })

  test("does not get root's own files, whether they lie in it or are linked to", async () => {
    const data = await folderOfService()
    const secrets = [fileOf('one'), fileOf('two'), join(data, 'producer.key')] as const
    symlinkSync(secrets[0], join(data, 'linked.sqlite'))
    linkSync(secrets[1], join(data, 'shared.sqlite'))
    writeFileSync(secrets[2], 'three')
    expect(await ncoin(['export', '-d', data])).toMatchObject({ status: 0, stderr: '' })
    expect([...secrets, join(data, 'CURRENT')].map((path) => statSync(path).uid)).toEqual([0, 0, 0, SERVICE])
  })

  test('is refused to a third user who could write it, and its owner is told of files that root left', async () => {
    const data = await folderOfService()
    for (const name of ['.', ...readdirSync(data)]) chmodSync(join(data, name), 0o777)
    const refused = await ncoin(['reindex', '-d', data], as(COLLEAGUE))
    expect(refused).toMatchObject({ status: 1, stderr: expect.stringContaining(`the user with id ${SERVICE}`) })
    expect(ownersIn(data)).toEqual(new Set([SERVICE]))

    chownSync(join(data, 'index.sqlite'), 0, 0)
    chmodSync(join(data, 'index.sqlite'), 0o644)
    const { stderr } = await ncoin(['export', '-d', data], as(SERVICE))
    expect(stderr).toContain(`owns index.sqlite in the data folder. As root, run: chown -R ${SERVICE} ${data}/`)
  })
})
