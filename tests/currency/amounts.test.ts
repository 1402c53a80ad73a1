import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { UserError } from '../../node/protocol/refusal'
import { producerOf } from '../../node/protocol/types'
import { COINS, formatAmount, parseAmount, plainAmount, withUnit } from '../../node/support/amounts'
import { Branch, finalityGenesis } from '../support/chains'
import { feed, openNode } from '../support/nodes'

const RVP = { unit: 'RVP', decimals: 2 }
const seeded = { seed: 27, numRuns: 300 }

describe.each([0, 1, 2, 3, 4, 5, 6, 7, 8])('with %i decimals', (decimals) => {
  const currency = { unit: 'R2D2', decimals }
  const amounts = fc.oneof(
    fc.maxSafeNat(),
    fc.nat(2000),
    fc.nat(10 ** (decimals + 1)),
    fc.nat(999).map((n) => n * 10 ** (decimals + 3)),
  )

  test('every printed amount reads back as itself', () => {
    fc.assert(
      fc.property(amounts, (amount) => {
        for (const print of [plainAmount, formatAmount, withUnit])
          expect(parseAmount(print(amount, currency), currency)).toBe(amount)
        expect(formatAmount(amount, currency).split('.')[1]?.length ?? 0).toBe(decimals)
      }),
      seeded,
    )
  })

  test('what could be thousands or a fraction is refused, unless we print it so', () => {
    fc.assert(
      fc.property(fc.integer({ min: 1000, max: 999_999 }), fc.constantFrom(',', '.'), (digits, mark) => {
        const read = () => parseAmount(String(digits).replace(/...$/, `${mark}$&`), currency)
        if ((decimals === 3 && mark === '.') || (decimals === 0 && mark === ',')) expect(read()).toBe(digits)
        else expect(read).toThrow(decimals === 0 ? 'whole number' : 'two ways')
      }),
      seeded,
    )
  })

  test('a digit past the last decimal is never rounded away', () => {
    fc.assert(
      fc.property(amounts, fc.integer({ min: 1, max: 9 }), (amount, digit) => {
        const text = `${plainAmount(amount, currency)}${decimals === 0 ? '.' : ''}${digit}`
        expect(() => parseAmount(text, currency)).toThrow(UserError)
      }),
      seeded,
    )
  })
})

test.each([
  [650, ['6.5', '6.500000', '6,50', '6.50 RVP', ' 6,5rvp ', 'RVP 6.50', '06.500000']],
  [500, ['5', '5 RVP']],
  [50, ['0.500', '0,5']],
  [100_000, ['1000', '1,000.00', '1.000,00', '1 000', "1'000.00", '1\u202f000,00']],
  [100_000_000, ['1,000,000', '1.000.000', '1.000.000,00']],
])('%i is what people type in many ways', (amount, texts) => {
  expect(texts.map((text) => parseAmount(text, RVP))).toEqual(texts.map(() => amount))
})

test.each([
  '6.505',
  '.5',
  '5.',
  '6.50 EUR',
  '',
  'RVP',
  '-5',
  '1e3',
  '1,000,00',
  '1.000.00',
  '6,5,0',
  '1,00.00',
  '6 50',
  '6.50 coins',
  '90071992547409.92',
])('%j is refused', (text) => expect(() => parseAmount(text, RVP)).toThrow(UserError))

test('the refusal of an ambiguous amount shows each reading, and both are then taken', () => {
  expect(() => parseAmount('1,500', RVP)).toThrow('Write 1500 if that is thousands, or 1.50 if it has decimals')
  expect(() => parseAmount('1.125', { ...RVP, decimals: 4 })).toThrow('or 1.1250 if')
})

test('totals past 2^53 keep every digit, and coins are counted as before', () => {
  expect(withUnit('123456789012345678901', RVP)).toBe('1,234,567,890,123,456,789.01 RVP')
  expect([withUnit(1, COINS), withUnit(1200, COINS)]).toEqual(['1 coin', '1,200 coins'])
  expect(['1 coin', '1,200 coins', '1_200'].map((text) => parseAmount(text, COINS))).toEqual([1, 1200, 1200])
})

test.each([
  [{ reward: 1_000_001 }, '"reward"'],
  [{ unit: '1X' }, '"unit"'],
  [{ unit: 'ABCDEFGHIJKLM' }, '"unit"'],
  [{ decimals: 2 }, 'needs "unit"'],
  [{ unit: 'X', decimals: 9 }, '"decimals"'],
  [{ idleInterval: 1500 }, 'a multiple'],
  [{ idleInterval: 2000, finality: false }, 'needs "finality"'],
])('a genesis with %j is refused', (plan, cause) => expect(() => finalityGenesis(plan)).toThrow(cause))

test('a block must pay the reward of its genesis', async () => {
  const genesis = finalityGenesis({ reward: 7 })
  const node = await openNode({ genesis })
  const branch = new Branch(genesis)
  const greedy = new Branch(genesis)
  greedy.rules.coinbaseFor = (...values) => ({ ...branch.rules.coinbaseFor(...values), amount: 100 })
  expect(await node.addBlocks([greedy.mine()])).toMatchObject([{ fault: { code: 'bad-coinbase' } }])
  await feed(node, [branch.mine()])
  expect(node.store.account(producerOf(branch.tip)!)!.value).toBe(7)
})
