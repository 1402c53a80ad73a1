import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import {
  age,
  byteSize,
  count,
  duration,
  parseWhole,
  relativeTime,
  sentence,
  share,
  utcTime,
} from '../../app/_ui/values/format'
import { identiconOf } from '../../app/_ui/values/identicon'
import { accountPath, transactionPath, withParams } from '../../app/_ui/site/links'
import { choiceParam, pagingOf, wholeParam } from '../../app/_ui/filters/query'
import { indentJson, spacedHex, textRuns, visibleText } from '../../app/_ui/values/visible-text'
import { escapeInvisible } from '../../node/support/text'
import { alice } from '../support/chains'

describe('numbers', () => {
  it('stay exact past 2^31 and 2^53', () => {
    expect(count(2 ** 53 - 1)).toBe('9,007,199,254,740,991')
    expect(count('18014398509481985')).toBe('18,014,398,509,481,985')
  })

  it('never round a share to all or nothing', () => {
    expect(share(2 ** 53 - 1, '9007199254740993')).toBe('>99.99%')
    expect(share(2, '3')).toBe('66.67%')
    expect(share(1, '9007199254740993')).toBe('<0.01%')
    expect([share(0, '0'), share(0, '8'), share(1, '8'), share(8, '8')]).toEqual([
      '0.00%',
      '0.00%',
      '12.50%',
      '100.00%',
    ])
  })

  it('are read back as they are shown', () => {
    fc.assert(
      fc.property(fc.maxSafeNat(), (value) => parseWhole(count(value)) === value),
      { seed: 1 },
    )
  })

  it.each(['1,5', '1.5', '1e3', '-1', '', '0x10', '12,34', '0,500', '00,500', '1,000 000', '9007199254740992'])(
    'are not guessed from "%s"',
    (text) => {
      expect(parseWhole(text)).toBeNull()
    },
  )

  it('take the unit that fits after rounding', () => {
    expect([0, 999, 1000, 999_999].map(byteSize)).toEqual(['0 B', '999 B', '1 kB', '1 MB'])
    expect([250, 1500, 90_000].map(duration)).toEqual(['250 ms', '1.5 s', '1 min 30 s'])
    expect(duration(0 / 0)).toBe('unknown')
    expect([999.9, 59_990, 103_800, 3_599_900, 5_400_000, 86_399_000, 9e7].map(duration)).toEqual([
      '1 s',
      '1 min',
      '1 min 44 s',
      '1 h',
      '1 h 30 min',
      '1 day',
      '1 day 1 h',
    ])
  })
})

describe('times', () => {
  it('are relative in both directions', () => {
    const ages = [500, 59_999, 60_000, 86_400_000, 2e8, -5000].map((ms) => relativeTime(1e12 - ms, 1e12))
    expect(ages).toEqual(['just now', '59 s ago', '1 min ago', '1 day ago', '2 days ago', 'in 5 s'])
  })

  it('give no age in the future for what has just happened', () => {
    expect([8000, -8000, -2e8].map((ms) => age(1e12 - ms, 1e12))).toEqual(['8 s ago', 'just now', 'in 2 days'])
  })

  it('are in UTC, even past the end of the calendar', () => {
    expect(utcTime(1_767_225_600_000)).toBe('2026-01-01 00:00:00 UTC')
    expect(utcTime(2 ** 53 - 1)).toBe('9,007,199,254,740,991 ms after 1970')
  })
})

describe("someone's text", () => {
  it('shows what would hide or reorder as escapes', () => {
    expect(visibleText('a\u202eb\0\u200b\ud800\n')).toBe('a\\u202eb\\u0000\\u200b\\ud800\\n')
    expect(textRuns('a\nb\r', true)).toEqual([
      { text: 'a\nb', escaped: false },
      { text: '\\r', escaped: true },
    ])
  })

  it.each(['مرحبا', '支払い', '👩‍👩‍👧 ❤️', 'back\\slash'])('leaves %s alone', (text) => {
    expect(textRuns(text)).toEqual([{ text, escaped: false }])
  })

  it('escapes every character that a log would', () => {
    const all = Array.from({ length: 0x10000 }, (_, unit) => String.fromCharCode(unit))
    expect(all.filter((char) => escapeInvisible(char) !== char && visibleText(char) === char)).toEqual([])
  })

  it('gets a capital only on a plain word', () => {
    const hash = 'qZ3x/b0vT1kq9o8yq1mF0o2Q7nq0eXo4m1o7S0c5aUk='
    const texts = [`${hash} is not on the chain`, 'ab12cd is short', 'minAmount is wrong', 'the index is away']
    expect(texts.map(sentence)).toEqual([`${texts[0]}.`, `${texts[1]}.`, `${texts[2]}.`, 'The index is away.'])
  })

  it('has its exact bytes in hex', () => {
    expect(spacedHex('é\0\ud800')).toBe('c3 a9 00 ed a0 80')
  })

  it('is indented like JSON.stringify', () => {
    fc.assert(
      fc.property(fc.array(fc.jsonValue({ maxDepth: 4 })), (value) => {
        expect(indentJson(JSON.stringify(value, null, '\t'))).toBe(JSON.stringify(value, null, 2))
      }),
      { seed: 1 },
    )
  })

  it('keeps big numbers and repeated keys when indented', () => {
    expect(indentJson('{"a":12345678901234567890,"a":1.0}')).toBe('{\n  "a": 12345678901234567890,\n  "a": 1.0\n}')
    expect(['{"a":', 'rent', '12'].map(indentJson)).toEqual([null, null, null])
  })
})

describe('links', () => {
  it('need no escaping', () => {
    expect(transactionPath('/a+b=')).toBe('/tx/_a-b')
    expect(accountPath('../bob')).toBe('/address/~Li4vYm9i')
    expect(withParams('/txs', { depth: 0, q: 'a+b/c', cursor: null, page: undefined })).toBe('/txs?depth=0&q=a%2Bb%2Fc')
  })

  it('name the parameter that is wrong', () => {
    expect(pagingOf({ page: ['2', '3'], cursor: 'x' })).toEqual({ page: 2 })
    expect(wholeParam({ depth: '' }, 'depth')).toBeUndefined()
    expect(() => pagingOf({ page: '0' })).toThrow('“page” must be a whole number from 1, not "0"')
    expect(() => choiceParam({ direction: 'up' }, 'direction', ['in', 'out'])).toThrow('must be in or out')
  })
})

it('an identicon tells apart addresses that differ only in their hidden middle', () => {
  const twins = [...'abcdABCD'].map((char) => alice.address.slice(0, 20) + char + alice.address.slice(21))
  expect(new Set(twins.map((address) => JSON.stringify(identiconOf(address)))).size).toBe(twins.length)
})
