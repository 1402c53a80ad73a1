import { readFileSync } from 'node:fs'
import { writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { ROUTES } from '../../app/_server/api/route-table'
import { Client } from '../../client/api/client'
import { urlId } from '../../node/protocol/ids'
import { alice, bob, Branch, poaGenesis } from '../support/chains'
import { startFaultyProxy } from '../support/faulty-proxy'
import { scratchFolder } from '../support/scratch'
import { startServer } from '../support/servers'

test('every route of the API has a method of its name, which asks for it', async () => {
  const branch = new Branch(poaGenesis())
  const asked: string[] = []
  const proxy = await startFaultyProxy('', ({ method, path }) => {
    asked.push(`${method} ${path.split('?')[0]!.replace(/[\w=-]{43,}/, ':id')}`)
    return { lose: 'request', status: 418 }
  })
  const client = new Client(proxy.url)
  const routes = ROUTES.filter(({ path }) => path.startsWith('/api/v1/'))
  expect(routes.length).toBeGreaterThan(25)
  for (const { method = 'get', path, idKind, operation } of routes) {
    const name = operation!.name
    expect(client[name], `Client.${name} for ${path}`).toBeTypeOf('function')
    const result = idKind
      ? client[name](idKind === 'account' ? alice.address : branch.tipHash)
      : client[name](
          path.includes('/accounts')
            ? [alice.address]
            : path.endsWith('/payments')
              ? { to: alice.address, amount: 1 }
              : undefined,
        )
    await expect(result[Symbol.asyncIterator]?.().next() ?? result, name).rejects.toMatchObject({ status: 418 })
    expect(asked.splice(0)).toEqual([`${method.toUpperCase()} ${path}`])
  }
})

test('a CSV can be read as text or written to a file, and a refusal throws', async () => {
  const branch = new Branch(poaGenesis())
  const { url, client, feed } = await startServer({ genesis: branch.genesis })
  await feed([branch.mine(Array.from({ length: 250 }, () => branch.transfer(alice, bob, 1, { payload: 'für März' })))])
  const served = await fetch(`${url}/api/v1/addresses/${urlId(bob.address)}/transactions.csv?fromDepth=1`)
  const [bytes, file] = [Buffer.from(await served.arrayBuffer()), join(scratchFolder(), 'bob.csv')]
  const download = client.addressCsv(bob.address, { fromDepth: 1 })
  await writeFile(file, download)
  expect(readFileSync(file).equals(bytes)).toBe(true)
  expect(await download.text()).toBe(bytes.toString().slice(1))
  expect(bytes.toString().match(/für März/g)).toHaveLength(250)
  await expect(client.addressCsv('bob').text()).rejects.toMatchObject({ status: 400, code: 'malformed' })
})
