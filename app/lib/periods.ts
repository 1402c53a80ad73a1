import { LRUCache } from 'lru-cache'
import { DateTime } from 'luxon'
import { localDate } from './dates'

export interface Period {
  name: string
  /** Dates, both included. Empty for no bound. */
  since: string
  until: string
}

/** By the date alone. At any time there are three dates on Earth at most. */
const periodsByDate = new LRUCache<string, Period[]>({ max: 3, memoMethod: periodsOn })

/** The presets of a filter, as the calendar stands in a zone. They are fixed dates, so a link to one keeps its meaning. */
export function periodsAt(now: number, zone: string): Period[] {
  return periodsByDate.memo(localDate(now, zone))
}

function periodsOn(date: string): Period[] {
  const today = DateTime.fromISO(date, { zone: 'utc' })
  const between = (name: string, first: DateTime, last: DateTime): Period => ({
    name,
    since: first.toISODate()!,
    until: last.toISODate()!,
  })
  const whole = (name: string, day: DateTime, unit: 'day' | 'week' | 'month' | 'year'): Period =>
    between(name, day.startOf(unit), day.endOf(unit))
  return [
    { name: 'All time', since: '', until: '' },
    whole('Today', today, 'day'),
    between('Last 7 days', today.minus({ days: 6 }), today),
    whole('Last week', today.minus({ weeks: 1 }), 'week'),
    whole('This month', today, 'month'),
    whole('Last month', today.minus({ months: 1 }), 'month'),
    whole('This year', today, 'year'),
    whole('Last year', today.minus({ years: 1 }), 'year'),
  ]
}
