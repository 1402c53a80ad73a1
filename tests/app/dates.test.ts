import { describe, expect, it } from 'vitest'
import { blockAxis } from '../../app/_ui/charts/block-axis'
import { localDateTime } from '../../app/_ui/values/dates'
import { clockAt } from '../../app/_ui/values/date-words'
import { readChoices } from '../../app/_ui/site/display'
import { periodsAt } from '../../app/_ui/filters/periods'
import { momentWords, rangeWords } from '../../app/_ui/filters/range-words'
import { knownZone, offsetsUpTo } from '../../indexer/zones'

describe('dates', () => {
  it('follow the zone across a change of daylight saving time', () => {
    const times = ['2023-10-29T00:30Z', '2023-10-29T01:30Z', '2023-10-29T23:00Z']
    expect(times.map((time) => localDateTime(Date.parse(time), 'Europe/Berlin'))).toEqual([
      '2023-10-29 02:30:00',
      '2023-10-29 02:30:00',
      '2023-10-30 00:00:00',
    ])
    expect(localDateTime(2 ** 53 - 1, 'UTC')).toContain('ms after 1970')
  })

  it.each(['UTC', 'America/Vancouver', 'Africa/Casablanca', 'Africa/Monrovia', 'Australia/Lord_Howe'])(
    'are the same in a browser as on the server, in %s',
    (zone) => {
      const end = Date.parse('2028-01-01')
      const offsets = offsetsUpTo(zone, end)
      let change = 0
      const changes = offsets.flatMap(([lasts]) => [(change += lasts * 1000), change - 1])
      for (const at of [0, ...changes, end]) expect(clockAt(at, offsets)).toBe(localDateTime(at, zone))
    },
  )

  it('take only a real zone', () => {
    expect(['Asia/Kathmandu', 'Mars/Olympus', '', '<b>', 'BST'].map(knownZone)).toEqual([
      'Asia/Kathmandu',
      undefined,
      undefined,
      undefined,
      undefined,
    ])
  })

  it('have presets by the calendar of the zone', () => {
    const presets = (zone: string) =>
      Object.fromEntries(
        periodsAt(Date.parse('2024-03-31T23:30Z'), zone).map(({ name, since, until }) => [name, `${since} ${until}`]),
      )
    expect(presets('UTC')).toMatchObject({
      'Last month': '2024-02-01 2024-02-29',
      'Last week': '2024-03-18 2024-03-24',
      'Last 7 days': '2024-03-25 2024-03-31',
    })
    expect(presets('Europe/Berlin')).toMatchObject({
      'Last month': '2024-03-01 2024-03-31',
      'Last week': '2024-03-25 2024-03-31',
      Today: '2024-04-01 2024-04-01',
      'This month': '2024-04-01 2024-04-30',
      'This year': '2024-01-01 2024-12-31',
      'Last year': '2023-01-01 2023-12-31',
    })
  })

  it.each([
    [{}, ''],
    [{ since: '2026-11', until: '2026-11' }, ' in November 2026'],
    [{ since: '2026-11-01', until: '2026-11-29' }, ' from 1 to 29 November 2026'],
    [{ since: '2026-11-03', until: '2026-11-03', tz: 'Asia/Tokyo' }, ' on 3 November 2026'],
    [{ since: '2025', until: '2025', tz: 'etc/gmt 5' }, ' in 2025'],
    [{ until: '9999-12-31', tz: 'Europe/Berlin' }, ' up to 31 December 9999'],
    [{ since: '2025-01-01', until: '2025-12-31' }, ' in 2025'],
    [{ since: '2026-11-03T10:00Z', tz: 'Asia/Tokyo', toDepth: 1000 }, ' since 2026-11-03 19:00:00, up to block 1,000'],
  ])('of %j are said as "%s"', (range, words) => {
    expect(rangeWords(range)).toBe(words)
  })

  it('name a past moment', () => {
    expect([{ at: '2026-11' }, { at: '2026-11-03T10:00' }].map(momentWords)).toEqual([
      'At the end of 30 November 2026',
      'Just before 2026-11-03 10:00:00',
    ])
  })

  it('label an axis, on which an early genesis takes no room', () => {
    const [start, end] = [Date.parse('2026-11-03T10:00Z'), Date.parse('2026-11-03T12:00Z')]
    const blocks = [
      { depth: 0, timestamp: 0 },
      { depth: 9, timestamp: end },
    ]
    const { at, label } = blockAxis(blocks, 'Asia/Tokyo', start)
    expect(blocks.map((block) => label(at(block)))).toEqual(['3 Nov 19:00', '21:00'])
    const classic = blockAxis(
      blocks.map(({ depth }) => ({ depth, timestamp: null })),
      'UTC',
    )
    expect([0, 9].map(classic.label)).toEqual(['block 0', '9'])
  })
})

it('the theme that the release kept in a cookie still counts', () => {
  expect(readChoices('a=b; ncoin-theme=dark').theme).toBe('dark')
  expect(readChoices('ncoin-theme=dark; ncoin-display=:Asia/Tokyo:dates')).toEqual({ zone: 'Asia/Tokyo', dates: true })
})
