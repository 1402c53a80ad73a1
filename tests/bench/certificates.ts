// What the certificates' trees cost, and that a proof does not grow with the chain.
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { checkProofUnder } from '../../client/proofs/check-proof'
import { parseProof } from '../../node/consensus/certificates/proof-format'
import { rulesOf } from '../../node/consensus/genesis'
import { readGenesisFile } from '../../node/files/small-files'
import { fastCurve } from '../../node/inspection/native-curve'
import { urlId } from '../../node/protocol/ids'
import { authorities } from '../support/chains'
import { seededRandom, transferChain, type BenchChain } from './chains'
import { percentile } from './load'
import { higher, lower, report, shown } from './report'
import { getJson, runTimed, serve, waitFor } from './product'
import { bytesIn, placeOf, type Setting } from './setting'

type Basics = Pick<Setting, 'folder' | 'databaseUrl' | 'repeats'> & { small: number; large: number }

async function importInto(basics: Basics, name: string, { file, genesisFile, transfers }: BenchChain) {
  const place = placeOf(basics, name)
  await place.clear()
  const { seconds, peakMB } = await runTimed(['import', file, '--genesis', genesisFile, ...place.flags])
  return { place, rate: transfers / seconds, peakMB }
}

/** The node holds every key, and so certifies its chain. */
async function certifying(basics: Basics, flags: string[], chain: BenchChain) {
  const keys = authorities.flatMap(({ key }, n) => {
    writeFileSync(join(basics.folder, `authority-${n}.key`), key, { mode: 0o600 })
    return ['-k', join(basics.folder, `authority-${n}.key`)]
  })
  const node = await serve([...flags, '--nb', '-m', ...keys, '--no-newer-blocks'])
  await waitFor(node, async () => (await getJson(`${node.url}/api/v1/status`)).certified.depth >= chain.depth)
  const rules = rulesOf(await readGenesisFile(chain.genesisFile), fastCurve)
  return { node, chain, rules, making: [] as number[], checking: [] as number[], bytes: [] as number[] }
}

export async function measureCertificates(basics: Basics, cache: string) {
  const [small, large] = [transferChain(cache, basics.small, true), transferChain(cache, basics.large, true)]
  const plain = await importInto(basics, 'plain', transferChain(cache, basics.large))
  await plain.place.clear()
  const [onLarge, onSmall] = [await importInto(basics, 'trees', large), await importInto(basics, 'fewtrees', small)]
  const rates = `${shown(onLarge.rate)} ÷ ${shown(plain.rate)} transfers/s`
  report('`import` with finality and its trees ÷ without either', onLarge.rate / plain.rate, higher(0.85), rates)
  report('Its peak memory', onLarge.peakMB, lower(700, 400, 'MB'), `${shown(plain.peakMB)} MB without`)
  const [trees, whole] = [bytesIn(join(onLarge.place.data, 'trees')), await onLarge.place.bytes()]
  report('The trees ÷ the rest of the folder', trees / (whole - trees), lower(0.15), `${shown(trees / 1e6)} MB`)

  const sides = [
    await certifying(basics, onSmall.place.flags, small),
    await certifying(basics, onLarge.place.flags, large),
  ]
  const random = seededRandom(26)
  for (let round = 0; round < 20 * basics.repeats; round++)
    for (const { node, chain, rules, making, checking, bytes } of sides) {
      // By turns any account's present balance, and a past one of the busy address.
      const { addresses } = chain.samples
      const [address, query] =
        round % 2 ? [chain.busy, `depth=${random(chain.depth)}`] : [addresses[random(addresses.length)]!, '']
      const start = performance.now()
      const text = await (
        await fetch(`${node.url}/api/v1/addresses/${urlId(address)}/proof?_n=${round}&${query}`)
      ).text()
      const made = performance.now()
      checkProofUnder(rules, parseProof(text))
      checking.push(performance.now() - made)
      making.push(made - start)
      bytes.push(text.length)
    }
  for (const { node } of sides) await node.stop()
  for (const { place } of [onLarge, onSmall]) await place.clear()

  report("The largest of the balances' proofs", Math.max(...sides[1]!.bytes) / 1000, lower(8, undefined, 'kB'))
  for (const step of ['making', 'checking'] as const) {
    const [few, many] = sides.map((side) => percentile(side[step], 0.5)) as [number, number]
    report(`Time for ${step} one, large ÷ small`, many / few, lower(1.5, 1.1), `${shown(many)} ÷ ${shown(few)} ms`)
  }
}
