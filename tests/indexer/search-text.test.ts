import { expect, test } from 'vitest'
import { parseDepth } from '../../indexer/queries/search-text'

test('a depth may have groups of three, and a fraction is no depth', () => {
  for (const text of ['1234567', '#1,234,567', '# 1 234 567', '1.234.567', "1'234'567", '1_234_567'])
    expect(parseDepth(text), text).toBe(1_234_567)
  for (const text of ['0,500', '0.500', '1 000,500', '1,000.500', '1,23', '0x10', '#', '1'.repeat(16)])
    expect(parseDepth(text), text).toBeUndefined()
})
