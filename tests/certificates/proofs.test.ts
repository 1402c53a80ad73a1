import { cpSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { checkProof } from '../../client/proofs/check-proof'
import { edgeKey, STORED_LEAVES } from '../../node/certificates/growing-tree'
import { EMPTY_ROOT, sparseKeyOf } from '../../node/consensus/certificates/hashes'
import { fastCurve } from '../../node/inspection/native-curve'
import { LIMITS } from '../../node/protocol/limits'
import { KEY } from '../../node/store/layout'
import { Batch, Store } from '../../node/store/store'
import { Random } from '../simulation/random'
import { certifiedDepthOf, certify, signedBy } from '../support/certificates'
import { alice, bob, Branch, finalityGenesis, GENESIS_TIME, members, person, poaGenesis } from '../support/chains'
import { ask } from '../support/http'
import { feed, openNode } from '../support/nodes'
import { fileOf, ncoin } from '../support/processes'
import { scratchFolder } from '../support/scratch'
import { everyRow, startServer, type ServerOptions, type TestServer } from '../support/servers'

/** Alice has hundreds of movements, several to a block, so that a proof needs stored subtrees and small ones. */
function busyChain(blocks = 60) {
  const branch = new Branch(finalityGenesis())
  grow(branch, blocks)
  return branch
}

function grow(branch: Branch, blocks: number) {
  const random = new Random(branch.blocks.length)
  const payment = () =>
    branch.transfer(alice, random.pick([alice, bob, person(random.between(0, 50))]), random.between(0, 9), {
      payload: 'für \ud800',
    })
  return Array.from({ length: blocks }, () => branch.mine(Array.from({ length: random.between(0, 12) }, payment)))
}

async function serve(branch: Branch, options: ServerOptions = {}) {
  const server = await startServer({ genesis: branch.genesis, ...options })
  await server.feed(branch.blocks)
  await certify(server.node)
  return server
}

const proved = async ({ client, node }: TestServer, address: string, query = {}) =>
  checkProof(await client.addressProof(address, query), node.rules.genesis, { curve: fastCurve })

test('a proof shows the same statement and balance as the index, for any range and moment', async () => {
  const branch = busyChain()
  const server = await serve(branch)
  const { client } = server
  const { certified, final } = await client.status()
  expect(certified).toEqual(final)
  const random = new Random(1)
  const timeNear = (depth: number) => GENESIS_TIME + depth * 1000 + random.between(-1, 1)

  for (let round = 0; round < 60; round++) {
    const { address } = random.pick([alice, alice, bob, members[0]!, person(random.between(0, 80))])
    const fromDepth = random.between(0, final!.depth - 1)
    const toDepth = random.between(fromDepth, final!.depth - 1)
    const range = round % 2 ? { fromDepth, toDepth } : { since: timeNear(fromDepth), until: timeNear(toDepth + 1) - 1 }
    const { opening, closing, received, sent, transactionCount } = await client.statement(address, range)
    const rows = await everyRow<any>(client, (paging) =>
      client.addressTransactions(address, { ...range, order: 'asc', ...paging }),
    )
    const statement = await proved(server, address, range)
    expect(statement).toMatchObject({ opening, closing, received, sent, transactionCount, closed: true })
    expect(rows).toMatchObject(statement.movements)

    const moment = round % 2 ? { depth: toDepth } : { at: timeNear(toDepth) }
    expect((await proved(server, address, moment)).closing).toBe((await client.address(address, moment)).balance)
    const { balance } = await client.address(address, final!.depth)
    expect(await proved(server, address)).toMatchObject({ closing: balance, closed: false, depth: final!.depth })
  }
  const whole = await proved(server, alice.address, { fromDepth: 0, toDepth: 10_000 })
  expect(whole).toMatchObject({ closed: false, opening: 0, until: null })
  expect(whole.transactionCount).toBeGreaterThan(8 * STORED_LEAVES)
  await expect(client.addressProof(alice.address, { depth: 1, fromDepth: 1 })).rejects.toThrow('not both')
})

test.each([
  ['proofMovements', 40, '40 movements'],
  ['receiptBytes', 80_000, '80,000 bytes'],
])('a period past %s is refused with one that fits', async (limit, value, words) => {
  const server = await serve(busyChain())
  const usual = { [limit]: LIMITS[limit] }
  Object.assign(LIMITS, { [limit]: value })
  onTestFinished(() => void Object.assign(LIMITS, usual))
  const refusal = await server.client.addressProof(alice.address, { fromDepth: 3 }).catch((error) => error)
  expect(refusal).toMatchObject({ status: 413, detail: expect.stringContaining(`at most ${words}`) })
  const fitting = Object.fromEntries(new URLSearchParams(refusal.detail.split('fits: ')[1]))
  expect((await proved(server, alice.address, fitting)).transactionCount).toBeGreaterThan(20)
})

test('without finality, and without a certificate, the routes say why there is nothing', async () => {
  const plain = await startServer({ genesis: poaGenesis() })
  for (const asking of [() => plain.client.addressProof(alice.address), () => plain.client.certificates()])
    await expect(asking()).rejects.toMatchObject({
      status: 404,
      code: 'not-certified',
      detail: expect.stringContaining('no finality'),
    })

  const branch = busyChain(30)
  const server = await startServer({ genesis: branch.genesis })
  await server.feed(branch.blocks)
  await certify(server.node, members.slice(0, 2))
  await expect(server.client.addressProof(alice.address)).rejects.toMatchObject({ code: 'not-certified' })
  expect(await server.client.certificates()).toEqual({ items: [], needsTrust: false })
  const { certified, warnings } = await server.client.status()
  expect([certified, warnings.map(({ code }) => code)]).toEqual([null, expect.arrayContaining(['not-certifying'])])
  expect((await ask(server.url, '/metrics')).text).toMatch(/^ncoin_certificate_lag_blocks 25$/m)
})

test('while no new certificate comes, the last one is still served: far below the trees, and after a restart', async () => {
  const branch = busyChain(20)
  const options = {
    data: scratchFolder(),
    limits: { recentCommitments: 3, unsavedTreeEntries: 50, writtenTreeAccounts: 1 },
  }
  let server = await serve(branch, options)
  const [before, { depth }] = [await proved(server, alice.address, { fromDepth: 0 }), server.node.chain.finality.block!]
  for (let round = 0; round < 2; round++) {
    await certify(server.node, [])
    await server.feed(grow(branch, 30))
    await certify(server.node, [])
    expect(await proved(server, alice.address, { fromDepth: 0 })).toEqual(before)
    await server.close()
    server = await startServer(options)
  }
  await certify(server.node)
  expect((await proved(server, alice.address)).depth).toBe(depth + 60)
  await server.close()
  expect(await ncoin(['audit', '-d', options.data])).toMatchObject({ status: 0 })
})

test('trees that are damaged, or of a later state of the folder, are built anew', async () => {
  const [branch, data] = [busyChain(), scratchFolder()]
  const first = await serve(branch, { data })
  const before = await proved(first, bob.address)
  await first.close()
  writeFileSync(join(data, 'trees', 'CURRENT'), 'damage')
  const second = await startServer({ data })
  await certify(second.node, [])
  expect(await proved(second, bob.address)).toEqual(before)
  await second.close()

  const older = await openNode({ genesis: branch.genesis })
  await feed(older, branch.blocks.slice(0, 12))
  cpSync(join(data, 'trees'), join(older.store.place, 'trees'), { recursive: true })
  await certify(older)
  expect(certifiedDepthOf(older)).toBe(7)
})

test('a backup keeps the certificates, and the audit checks them and the trees', async () => {
  const branch = busyChain(10)
  branch.passVote(`+${members[4]!.address}`)
  grow(branch, 70)
  const [data, restored, file] = [scratchFolder(), scratchFolder(), join(scratchFolder(), 'backup')]
  const server = await serve(branch, { data, backups: data })
  const before = await server.client.addressProof(alice.address, { fromDepth: 5, toDepth: 9 })
  expect(await ncoin(['backup', '-d', data, '-o', file])).toMatchObject({ status: 0 })
  expect(await ncoin(['import', file, '-d', restored])).toMatchObject({ status: 0 })

  const copy = await startServer({ data: restored })
  await certify(copy.node, [])
  expect(await copy.client.addressProof(alice.address, { fromDepth: 5, toDepth: 9 })).toEqual(before)
  expect(copy.node.certifier!.collection.changes).toEqual(server.node.certifier!.collection.changes)
  await copy.close()
  expect(await ncoin(['audit', '-d', restored])).toMatchObject({ status: 0 })

  const trees = await Store.open(join(restored, 'trees'))
  await trees.write(new Batch().put(edgeKey(sparseKeyOf(bob.address)), { count: 1, peaks: [EMPTY_ROOT] }))
  await trees.close()
  expect((await ncoin(['audit', '-d', restored])).stderr).toMatch(/Trees: as of block .* Delete the folder "trees"/)
  rmSync(join(restored, 'trees'), { recursive: true })
  const store = await Store.open(restored)
  const { commitment } = before.certificates.at(-1)!
  await store.write(
    new Batch().put(KEY.certificate, signedBy({ ...commitment, accountsRoot: EMPTY_ROOT }, members.slice(0, 4))),
  )
  await store.close()
  expect((await ncoin(['audit', '-d', restored])).stderr).toContain(
    `the certificate of block ${commitment.depth} is not of this chain`,
  )
})

test('the command checks a proof offline, also from a trusted certificate', async () => {
  const branch = busyChain(20)
  const server = await serve(branch)
  const proof = await server.client.addressProof(alice.address, { fromDepth: 2, toDepth: 6 })
  const verify = (value: object, ...flags: string[]) =>
    ncoin([
      'verify',
      '--proof',
      fileOf(`\ufeff${JSON.stringify(value, null, 2)}`),
      '--genesis',
      fileOf(JSON.stringify(branch.genesis)),
      ...flags,
    ])
  const { address, opening, closing, received, sent, transactionCount } = await server.client.statement(alice.address, {
    fromDepth: 2,
    toDepth: 6,
  })

  const trusted = fileOf(JSON.stringify(await server.client.certificates()))
  const shown = JSON.parse((await verify(proof, '--json', '--certificate', trusted)).stdout)
  expect(shown).toMatchObject({ address, opening, closing, received, sent, transactionCount, closed: true, depth: 15 })
  expect(await verify(proof)).toMatchObject({
    status: 0,
    stdout: expect.stringContaining(`in ${transactionCount} movements, and none is left out`),
  })
  expect(await verify({ ...proof, entries: proof.entries.toSpliced(2, 1) })).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('an entry is missing'),
  })
})
