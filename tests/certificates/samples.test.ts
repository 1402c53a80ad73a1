// The samples of an independent implementation.
import fc from 'fast-check'
import { expect, test, vi } from 'vitest'
import { checkProof } from '../../client/proofs/check-proof'
import { checkReceipt } from '../../client/proofs/check-receipt'
import { parseProof } from '../../node/consensus/certificates/proof-format'
import { fastCurve } from '../../node/inspection/native-curve'
import { LIMITS } from '../../node/protocol/limits'
import { Refusal } from '../../node/protocol/refusal'
import { certify } from '../support/certificates'
import { person, personWith } from '../support/chains'
import { feed, openNode } from '../support/nodes'
import { startServer } from '../support/servers'
import { authorityKey, describeWithShared, sharedJson, sharedLines } from '../support/shared'
import { sized } from '../support/size'

describeWithShared('the recorded certificates', () => {
  const genesis = sharedJson('finality/genesis.json')
  const blocks = ['blocks', 'short', 'healed'].flatMap((name) => sharedLines(`finality/${name}.ndjson`))
  const [valid, invalid] = ['valid', 'invalid'].map((name) => sharedLines<any>(`certificates/${name}.ndjson`)) as [
    any[],
    any[],
  ]
  const check = (proof, options = {}) => checkProof(proof, genesis, { curve: fastCurve, ...options })

  test('the node works out the same commitment for every block', async () => {
    const node = await openNode({ genesis, limits: { recentCommitments: 100 } })
    await feed(node, blocks)
    await certify(node, [])
    const own = [...node.certifier!.collection.recent.values()].map(({ commitment }) => commitment)
    expect(own).toEqual(sharedLines('certificates/commitments.ndjson'))
  })

  test('the API gives the same proofs, apart from who signed', async () => {
    const server = await startServer({ genesis })
    await server.feed(blocks)
    await certify(
      server.node,
      [0, 1, 2, 3, 4].map((n) => personWith(authorityKey(n))),
    )
    for (const { why, proof, shows } of valid) {
      const { address, since, until } = proof
      const own = await server.client.addressProof(
        address,
        why.includes('present') ? {} : { since, until: until ?? undefined },
      )
      expect({ ...own, certificates: null }, why).toEqual({ ...proof, certificates: null })
      expect(check(own), why).toMatchObject(shows)
      // Three of the first four are still members, so no change needs to be shown.
      expect(own.certificates).toHaveLength(1)
    }
  })

  test('each valid proof shows its figures', () => {
    for (const { why, proof, shows } of valid)
      expect(check(parseProof(JSON.stringify(proof))), why).toMatchObject(shows)
  })

  test('each invalid proof is refused', () => {
    for (const { why, proof } of invalid) expect(() => check(proof), why).toThrow(Refusal)
  })

  test('the forged receipt is never final', () => {
    const [receipt, network] = ['receipt', 'genesis'].map((name) => sharedJson(`certificates/forged-${name}.json`))
    expect(checkReceipt(receipt, network)).toMatchObject({ verdict: 'not-final', final: false })
  })

  test('a proof that is changed at random is refused, or shows the same figures', () => {
    const placesIn = (value, path: any[] = []) =>
      typeof value === 'object' && value
        ? Object.keys(value).flatMap((key) => [[...path, key], ...placesIn(value[key], [...path, key])])
        : []
    const valueAt = (root, path) => path.reduce((value, key) => value[key], root)
    const figures = ({ address, opening, closing, received, sent, movements }) => ({
      address,
      opening,
      closing,
      received,
      sent,
      movements,
    })
    let refused = 0
    const change = fc.record({ place: fc.nat(), donor: fc.nat(), how: fc.nat(5) })
    fc.assert(
      fc.property(fc.nat(valid.length - 1), fc.array(change, { minLength: 1, maxLength: 3 }), (which, changes) => {
        const original = valid[which].proof
        const proof = structuredClone(original)
        for (const { place, donor, how } of changes) {
          const places = placesIn(proof)
          const path = places[place % places.length]
          const [parent, key] = [valueAt(proof, path.slice(0, -1)), path.at(-1)]
          const value = parent[key]
          const others = valid[donor % valid.length].proof
          const alike = placesIn(others)
            .map((each) => valueAt(others, each))
            .filter((each) => typeof each === typeof value)
          if (how === 0 && Array.isArray(parent)) parent.splice(Number(key), 1)
          else if (how === 0) delete parent[key]
          else if (how === 1 && Array.isArray(parent)) parent.splice(Number(key), 0, value)
          else if (how <= 3 && typeof value === 'number') parent[key] = value + (how === 2 ? 1 : -1)
          else parent[key] = structuredClone(alike[donor % alike.length] ?? null)
        }
        const { address, since, until } = original
        let checked
        try {
          checked = check(proof, { expected: { address, since, until } })
        } catch (error) {
          if (!(error instanceof Refusal)) throw error
          return void refused++
        }
        expect(figures(checked)).toEqual(figures(check(original)))
      }),
      { seed: 26, numRuns: sized(1500, 30_000) },
    )
    expect(refused).toBeGreaterThan(1000)
  })

  test('a trusted certificate replaces the keys before it', () => {
    const { proof } = valid[0]
    const [first, second, last] = proof.certificates
    const byOldKeys = invalid.find(({ why }) => why.includes('only half')).proof
    expect(check({ ...proof, certificates: [last] }, { certificate: second }).signers.length).toBeGreaterThan(2)
    expect(check(proof, { certificate: last })).toMatchObject({ depth: 83, signers: [] })
    expect(() => check(byOldKeys, { certificate: first })).toThrow(Refusal)
    expect(() => check({ ...proof, certificates: [first] }, { certificate: second })).toThrow('Ask for a newer one')
    const rival = { ...last, commitment: { ...last.commitment, accountsRoot: last.commitment.blocksRoot } }
    expect(() => check(proof, { certificate: rival })).toThrow('contradicts the trusted certificate')
  })

  test('a file past a limit is refused before any signature is checked', () => {
    const { proof } = valid[0]
    const curve = { ...fastCurve, verify: vi.fn(fastCurve.verify) }
    const [last] = proof.certificates.slice(-1)
    const strangers = Array.from({ length: 65 }, (_, n) => [person(n).address, Object.values(last.signatures)[0]])
    const refusals = {
      'at most 1,000 certificates': { certificates: Array(1001).fill(last) },
      'at most 64 addresses': { certificates: [{ ...last, signatures: Object.fromEntries(strangers) }] },
      'up to 256 items': { path: Array(257).fill(proof.path[0]) },
    }
    for (const [cause, change] of Object.entries(refusals))
      expect(() => check({ ...proof, ...change }, { curve })).toThrow(cause)
    expect(curve.verify).not.toHaveBeenCalled()
    expect(() => parseProof(' '.repeat(LIMITS.receiptBytes + 1))).toThrow('at most 16,777,216 bytes')
    expect(() => parseProof(`[${'0,'.repeat(LIMITS.receiptValues)}0]`)).toThrow('at most 1,000,000 JSON values')
    expect(() => parseProof(JSON.stringify(proof).replace('"count"', '"count":1,"count"'))).toThrow(
      'the key "count" twice',
    )
  })
})
