// Whole nodes, started as a user would start them.
import { execFileSync } from 'node:child_process'
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { hashBlock, hashTransaction, leadingZeroBits } from '../../node/protocol/hash'
import { alice, authorities, bob, Branch, carol, classicGenesis, poaGenesis } from '../support/chains'
import { RawPeer, startRelay, withoutAddresses } from '../support/peers'
import { fileOf, mining, ncoin, peerPort, spawnNcoin, startNcoin } from '../support/processes'
import { freePort, scratchFolder, until } from '../support/scratch'
import { describeWithShared, sharedJson, sharedPath } from '../support/shared'
import { soakTest } from '../support/size'

const SLOW = 400_000

// four-authorities.test.ts takes real processes through a loss and a split too.
soakTest('three authorities and an explorer agree, carry on without one, and converge after a split', async () => {
  const branch = new Branch(poaGenesis({ blockInterval: 400 }))
  const genesis = fileOf(JSON.stringify(branch.genesis))
  const folders = [0, 1, 2, 3].map(() => scratchFolder())
  const start = (at: number, ...args) => startNcoin(['-d', folders[at]!, '--genesis', genesis, ...args])

  // second - first -/- third, and the explorer on the first. Only the way to the third is cut.
  const first = await start(0, ...mining(authorities[0]!))
  const firstPort = await peerPort(first)
  const [way, wayToCut] = [await startRelay(firstPort, withoutAddresses), await startRelay(firstPort, withoutAddresses)]
  const [leaver, third, explorer] = await Promise.all([
    start(1, ...mining(authorities[1]!), '--peer', way.address),
    start(2, ...mining(authorities[2]!), '--peer', wayToCut.address),
    start(3, '--peer', way.address),
  ])
  const tipOf = async ({ client }) => (await client.status()).index
  const agree = (...nodes) =>
    until(async () => new Set((await Promise.all(nodes.map(tipOf))).map(({ hash }) => hash)).size === 1)
  const isConfirmed = async ({ client }, hash: string) =>
    (await client.transaction(hash).catch(() => null))?.status === 'confirmed'

  await until(
    async () =>
      (await explorer.client.blocks()).items.reduce(
        (all, { producer }) => all.add(producer ?? authorities[0]!.address),
        new Set(),
      ).size === 3,
  )
  await agree(first, leaver, third, explorer)
  expect((await first.client.peers()).items).toMatchObject(Array(3).fill({ direction: 'inbound', plain: false }))
  const posted = await explorer.client.submit(branch.transfer(alice, carol, 25))
  await until(() => isConfirmed(explorer, posted.hash))

  expect((await leaver.stop()).status).toBe(0)
  await until(async () => (await first.client.status()).peers === 2)
  wayToCut.cut()
  const apart = [
    await explorer.client.submit(branch.transfer(alice, carol, 1)),
    await third.client.submit(branch.transfer(bob, carol, 2)),
  ]
  await until(async () => (await isConfirmed(explorer, apart[0]!.hash)) && (await isConfirmed(third, apart[1]!.hash)))
  expect([await isConfirmed(third, apart[0]!.hash), await isConfirmed(explorer, apart[1]!.hash)]).toEqual([
    false,
    false,
  ])

  wayToCut.heal()
  // It has no --peer this time, and remembers the way.
  const second = await start(1, ...mining(authorities[1]!))
  const nodes = [first, second, third, explorer]
  for (const { client } of nodes)
    await until(async () => (await client.address(carol.address)).balance === 28, 'both sides', 120_000)
  await agree(...nodes)
  expect((await first.client.forks()).total + (await third.client.forks()).total).toBeGreaterThan(0)

  for (const { status } of await Promise.all(nodes.map((node) => node.stop()))) expect(status).toBe(0)
  for (const audit of await Promise.all(folders.map((folder) => ncoin(['audit', '-d', folder])))) {
    expect(audit).toMatchObject({ status: 0, stdout: expect.stringContaining('Audit passed') })
  }
})

test(
  'two miners at 16 bits and an explorer converge; a record is found by its text and verified',
  { timeout: SLOW },
  async () => {
    const genesis = join(scratchFolder(), 'genesis.json')
    expect(await ncoin(['init', '--name', 'notes', '--difficulty', 16, '-o', genesis])).toMatchObject({ status: 0 })
    const flags = () => ['-d', scratchFolder(), '--genesis', genesis]
    const explorer = await startNcoin(flags())
    const address = `127.0.0.1:${await peerPort(explorer)}`
    const miners = [alice, bob].map((miner) => spawnNcoin([...flags(), '-p', 0, ...mining(miner), '--peer', address]))
    const ports = await Promise.all(miners.map(peerPort))

    const record = (args: string[], input: string | Buffer = '') =>
      ncoin(['record', '-k', fileOf(carol.key), '--url', explorer.url, ...args], { input })
    const byArgument = await record(['--wait', 'the heron stood still'])
    const byInput = await record(['--wait'], '\ufefftwo\r\nlines é\r\n')
    expect([byArgument.status, byInput.status]).toEqual([0, 0])
    const hashes = [byArgument, byInput].map(({ stdout }) => stdout.trim())
    await until(async () => (await explorer.client.search('heron stood')).items.some(({ id }) => id === hashes[0]))
    expect(await explorer.client.transaction(hashes[1]!)).toMatchObject({ record: true, payload: 'two\r\nlines é' })

    for (const [input, cause] of [
      ['x'.repeat(1025), 'the payload is 1,025 bytes'],
      ['x'.repeat(1e6), 'at most 1,024 bytes'],
      [Buffer.from([0x89, 0x50, 0xff]), 'it is not text'],
      ['\n', 'nothing to record'],
    ] as const) {
      expect(await record([], input)).toMatchObject({ status: 1, stdout: '', stderr: expect.stringContaining(cause) })
    }

    const verify = (port: number, ...args) =>
      ncoin(['verify', hashes[0]!, '--genesis', genesis, '--peer', `127.0.0.1:${port}`, ...args])
    // Each miner's own chain of headers must end in the explorer's tip.
    await until(async () => {
      const answers = await Promise.all(ports.map((port) => verify(port, '--json')))
      const { index, pending } = await explorer.client.status()
      return pending === 0 && answers.every(({ stdout }) => stdout && JSON.parse(stdout).tip.hash === index.hash)
    })
    const { depth, blockHash, confirmations } = await explorer.client.transaction(hashes[0]!)
    expect(leadingZeroBits(blockHash!)).toBeGreaterThanOrEqual(16)
    const watched = await startRelay(await peerPort(explorer))
    expect((await verify(watched.port)).stdout).toMatch(`Verified at depth ${depth} with ${confirmations} confirmation`)
    expect(watched.heard.map(({ type }) => type)).toEqual(['hello', 'address', 'headers', 'proof'])

    const dashed = await ncoin(['verify', `-h${'A'.repeat(41)}`, '--genesis', genesis, '--peer', address])
    expect(dashed).toMatchObject({
      status: 1,
      stderr: expect.stringContaining(`+h${'A'.repeat(41)}= is not confirmed`),
    })

    const forger = await startRelay(ports[0]!, (message) => {
      if (message.type === 'headers') message.data[0].header.payload = 'forged'
      return message
    })
    expect(await verify(forger.port)).toMatchObject({
      status: 1,
      stdout: '',
      stderr: expect.stringMatching(/bad-work|unknown-parent/),
    })
  },
)

test('dev --difficulty runs a proof-of-work network in a folder of its own', { timeout: SLOW }, async () => {
  const cwd = scratchFolder()
  const dev = await startNcoin(['dev', '--difficulty', 15], { cwd })
  const { network, index } = await dev.client.status()
  expect([network.consensus, network.difficulty, index.depth > 20]).toEqual(['pow', 15, true])
  await until(async () => (await dev.client.status()).index.depth > index.depth)
  expect((await dev.stop()).status).toBe(0)
  expect(await ncoin(['dev', '--difficulty', 9, '-d', join(cwd, 'data-dev-15-bits')])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('does not have the difficulty 9'),
  })
})

test(
  "the original's mining command works as it stands, and a second node is told that the port is in use",
  { timeout: SLOW },
  async () => {
    const cwd = scratchFolder()
    const branch = new Branch(classicGenesis())
    mkdirSync(join(cwd, 'keys'))
    writeFileSync(join(cwd, 'keys/B'), authorities[1]!.key, { mode: 0o600 })
    const imported = await ncoin(['import', '-', '--genesis', fileOf(JSON.stringify(branch.genesis))], {
      cwd,
      input: JSON.stringify(branch.mine()),
    })
    expect([imported.status, existsSync(join(cwd, 'data'))]).toEqual([0, true])

    // The port comes from the environment, since the default one may be taken on this machine.
    const port = await freePort()
    const env = { ...process.env, NCOIN_PORT: String(port) }
    const miner = spawnNcoin(['--nb', '-m', '-k', './keys/B'], { cwd, env })
    expect(await peerPort(miner)).toBe(port)
    const peer = await RawPeer.plain(port, branch.tipHash)
    const transfers = Array.from({ length: 11 }, () => branch.transfer(authorities[0]!, 'bob', 1))
    for (const transfer of transfers) peer.send('tx', transfer)
    peer.on('inv', (items) => items.forEach((item) => peer.send('getdata', item)))
    const mined = await until(() => peer.all('block').find(({ transactions }) => transactions.length > 1))
    expect(mined.transactions[0].data.to).toBe(authorities[1]!.address)
    expect(hashTransaction(mined.transactions[1])).toBe(hashTransaction(transfers[0]!))

    expect(await ncoin(['-d', scratchFolder(), '--genesis', 'classic', '-p', port])).toMatchObject({
      status: 1,
      stderr: `error: Cannot listen for peers on 127.0.0.1:${port}: the port is in use\n`,
    })
  },
)

describeWithShared("the original's explorer command", () => {
  test('serves the folder that the original wrote, to peers too', { timeout: SLOW }, async () => {
    const cwd = scratchFolder()
    execFileSync('tar', ['-xzf', sharedPath('classic/data-folder.tar.gz'), '-C', cwd])
    const node = await startNcoin(['-d', 'leveldb'], { cwd })
    expect(await (await fetch(`${node.url}/blocksCount`)).json()).toEqual({ blocksCount: 600 })
    const peer = await RawPeer.plain(await peerPort(node), sharedJson('classic/states.json')[500].hash)
    const lines = readFileSync(sharedPath('classic/blocks.ndjson'), 'utf8').trim().split('\n')
    expect(await peer.next('inv')).toEqual(
      lines.slice(500).map((line) => ({ type: 1, hash: hashBlock(JSON.parse(line)) })),
    )
  })
})
