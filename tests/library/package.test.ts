// The built package, used by name as a consumer would.
import { execFile } from 'node:child_process'
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { runInNewContext } from 'node:vm'
import { build } from 'esbuild'
import ts from 'typescript'
import { expect, test } from 'vitest'
import { packagePath } from '../../node/support/package-root'
import { scratchFolder } from '../support/scratch'

/** Resolves only if the process exits by itself, with status 0. */
async function node(args: string[]) {
  return (await promisify(execFile)(process.execPath, args, { cwd: packagePath(), timeout: 100_000 })).stdout
}

test('five nodes in a ring store 50 records once each, agree on the tip, and let the process exit', async () => {
  const seen = JSON.parse(await node(['tests/library/ring.js']))
  const [{ chain }] = seen
  const sorted = (values: number[]) => values.toSorted((a, b) => a - b)
  const everyRecord = [...Array(50).keys()]
  expect(sorted(chain.flatMap(({ data }) => data))).toEqual(everyRecord)
  expect(chain.slice(1).map(({ prev }) => prev)).toEqual(chain.slice(0, -1).map(({ hash }) => hash))
  expect(new Set(chain.slice(1).map(({ minedBy }) => minedBy)).size).toBeGreaterThan(1)
  expect(seen).toHaveLength(5)
  for (const view of seen) expect([view.chain, sorted(view.requests)]).toEqual([chain, everyRecord])
})

test('importing it starts nothing, and loads neither Next.js nor Prisma', async () => {
  const script = `
    const { Node } = await import('ncoin-explorer')
    const { createRequire } = await import('node:module')
    await new Promise(setImmediate)
    const loaded = Object.keys(createRequire(process.cwd() + '/').cache)
    process.stdout.write(JSON.stringify({ running: process.getActiveResourcesInfo(), type: typeof Node.open, loaded }))`
  const { running, type, loaded } = JSON.parse(await node(['--input-type=module', '-e', script]))
  expect([running.filter((kind) => !/Pipe|CloseReq/.test(kind)), type]).toEqual([[], 'function'])
  expect(loaded.join()).toContain('rxjs')
  expect(loaded.join()).not.toMatch(/node_modules.(next|react|@prisma)\b/)
})

test('the helpers bundle for a browser, and run without Node.js', async () => {
  const contents = `
    import { addressOf, generateKey, hashTransaction, merklePath, merkleRoot, signTransfer, verify, verifyMerkleProof } from 'ncoin-explorer/browser'
    const key = generateKey()
    const all = [1, 2, 3].map((nonce) => signTransfer({ to: addressOf(key), amount: 0, nonce, payload: 'é' }, key))
    const proof = { header: { merkleRoot: merkleRoot('strict', all) }, position: 2, count: 3, path: merklePath('strict', all, 2) }
    report(all.map((each) => [verify(hashTransaction(each), all[2].signature, addressOf(key)), verifyMerkleProof('strict', each, proof)]).join(' '))`
  const stdin = { contents, resolveDir: packagePath() }
  const { outputFiles } = await build({ stdin, bundle: true, write: false, platform: 'browser', logLevel: 'silent' })
  let result
  const report = (value) => (result = value)
  runInNewContext(outputFiles[0]!.text, { TextEncoder, TextDecoder, atob, btoa, crypto, self: { crypto }, report })
  expect(result).toBe('false,false false,false true,true')
})

test.each([
  ['nodenext', 'nodenext'],
  ['esnext', 'bundler'],
])('its types compile for a consumer with module %s and resolution %s', (module, moduleResolution) => {
  const folder = scratchFolder()
  mkdirSync(join(folder, 'node_modules'))
  symlinkSync(packagePath(), join(folder, 'node_modules/ncoin-explorer'))
  writeFileSync(
    join(folder, 'use.mts'),
    `import { Node, type ChainBlock } from 'ncoin-explorer'
     import { Client, hashBlock } from 'ncoin-explorer/browser'
     const node = await Node.open({ id: 'a', difficulty: 8 })
     const block: ChainBlock = await node.process({})
     node.chain$.subscribe(({ index, raw }) => index.toFixed() + hashBlock(raw).length + block.hash)
     // @ts-expect-error
     const depth: string = (await new Client('').status()).index.depth
     // @ts-expect-error
     node.chain$.subscribe(({ index }) => index.toUpperCase())`,
  )
  const settings = { module, moduleResolution, target: 'es2022', lib: ['es2022'], strict: true, types: [] }
  const program = ts.createProgram(
    [join(folder, 'use.mts')],
    ts.convertCompilerOptionsFromJson(settings, folder).options,
  )
  // Our declarations are checked in full, and those of other packages only as far as ours use them.
  const ours = program.getSourceFiles().filter(({ fileName }) => !fileName.includes('node_modules'))
  const errors = ours.flatMap((file) => program.getSemanticDiagnostics(file))
  expect(errors.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, ' '))).toEqual([])
  expect(ours.length).toBeGreaterThan(10)
})

test('the example of three racing miners stores every lap', async () => {
  const output = await node(['examples/racing-miners.js'])
  for (let lap = 1; lap <= 6; lap++) expect(output).toMatch(new RegExp(`0000\\w+ mined by (ada|ben|cy) .*"lap":${lap}`))
})

test('the example that follows an address prints its history', async () => {
  expect(await node(['examples/follow-address.js'])).toMatch(
    /^block 1: earned 100 .*\n.*first.*\nblock 2: earned.*\n.*second.*\n$/,
  )
})
