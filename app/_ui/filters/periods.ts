import { localDate } from '../values/dates'

export interface Period {
  name: string
  /** Dates, both included. Empty for no bound. */
  since: string
  until: string
}

/** The presets of a filter, as the calendar stands in a zone. They are fixed dates, so a link to one keeps its meaning. */
export function periodsAt(now: number, zone: string): Period[] {
  const date = localDate(now, zone)
  const today = new Date(date)
  const [year, month, day] = [today.getUTCFullYear(), today.getUTCMonth(), today.getUTCDate()]
  // Months and days run over into their neighbours, so day 0 is the last of the month before.
  const on = (month: number, day: number): string => new Date(Date.UTC(year, month, day)).toISOString().slice(0, 10)
  const lastSunday = day - (today.getUTCDay() || 7)
  return [
    { name: 'All time', since: '', until: '' },
    { name: 'Today', since: date, until: date },
    { name: 'Last 7 days', since: on(month, day - 6), until: date },
    { name: 'Last week', since: on(month, lastSunday - 6), until: on(month, lastSunday) },
    { name: 'This month', since: on(month, 1), until: on(month + 1, 0) },
    { name: 'Last month', since: on(month - 1, 1), until: on(month, 0) },
    { name: 'This year', since: on(0, 1), until: on(12, 0) },
    { name: 'Last year', since: on(-12, 1), until: on(0, 0) },
  ]
}
