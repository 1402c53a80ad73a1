// Finds dates in text: as the pages print them, as a browser prints them in its language, and as people write them.
import { foldForSearch } from './fold'

/** It may be no day of the calendar. An axis leaves out the year, and a headline the day or the month. */
export interface PastedDate {
  year?: number
  month?: number
  day?: number
}

export interface PastedDates {
  dates: PastedDate[]
  /** The text is nothing but dates, and perhaps a time of day. */
  isAlone: boolean
  isInUtc: boolean
}

const [YEAR, MONTH, DAY] = [String.raw`(?<year>\d{4})`, String.raw`(?<month>\d\d?)`, String.raw`(?<day>\d\d?)`]
const NAME = String.raw`(?<!\p{L})(?<name>\p{L}{3,12})(?!\p{L})\.?`
const DAY_AND_NAME = String.raw`${DAY}(?:st|nd|rd|th|\.)?[ -]?(?:of |de )?${NAME}`
const NAME_AND_DAY = `${NAME} ${DAY}(?:st|nd|rd|th)?`
/** The fullest come first, and each takes its text away from the later ones. */
const FORMS = [
  `${YEAR}[-/.年] ?${MONTH}[-/.月] ?${DAY}`,
  `${DAY}(?<mark>[-/.]) ?${MONTH}[-/.] ?${YEAR}`,
  `${DAY_AND_NAME},?[ -]?(?:de )?${YEAR}`,
  `${NAME_AND_DAY},? ${YEAR}`,
  `${NAME} ${YEAR}`,
  `(?<!:)${DAY_AND_NAME}`,
  NAME_AND_DAY,
  String.raw`(?<!\p{L})in ${YEAR}`,
].map((form) => new RegExp(String.raw`(?<!\d)${form}(?!\d)`, 'gu'))

const ENGLISH = 'en-US en-GB'
const OTHER_LANGUAGES = 'de fr es pt it nl sv da nb fi pl cs ro el tr ru uk id'
const monthNames = new Map<string, Map<string, number>>()

function namesOfMonths(languages: string): Map<string, number> {
  const names = new Map<string, number>()
  for (const language of languages.split(' ').reverse()) {
    for (const style of ['short', 'long'] as const) {
      const format = new Intl.DateTimeFormat(language, { day: 'numeric', month: style, timeZone: 'UTC' })
      for (let month = 1; month <= 12; month++) {
        const { value } = format.formatToParts(Date.UTC(2001, month - 1)).find(({ type }) => type === 'month')!
        names.set(foldForSearch(value).replace('.', ''), month)
      }
    }
  }
  return names
}

function monthNamed(name: string, languages: string): number | undefined {
  if (!monthNames.has(languages)) monthNames.set(languages, namesOfMonths(languages))
  return monthNames.get(languages)!.get(name)
}

function datesOf(parts: Partial<Record<'year' | 'month' | 'day' | 'name' | 'mark', string>>): PastedDate[] {
  const [year, number, day] = [parts.year, parts.month, parts.day].map((part) => (part ? Number(part) : undefined))
  const { name = '', mark } = parts
  // Many a month of another language is a word in English, so it counts only between a day and a year.
  const month = number ?? monthNamed(name, ENGLISH) ?? (year && day ? monthNamed(name, OTHER_LANGUAGES) : undefined)
  if (month === undefined) return name ? [] : [{ year }]
  const date = { year, month, day }
  // `03/11/2026` is two different days.
  return mark && mark !== '.' && day !== month && day! <= 12 ? [date, { year, month: day!, day: month }] : [date]
}

export function datesIn(text: string): PastedDates {
  // "From 3 to 9 December" names two days.
  const folded = foldForSearch(text).replace(/(?<![\d:])(\d\d?) to (\d\d? (\p{L}+))/gu, '$1 $3 to $2')
  const found: [at: number, date: PastedDate][] = []
  let rest = folded
  for (const form of FORMS) {
    for (const { 0: spelled, index, groups } of rest.matchAll(form)) {
      const dates = datesOf(groups!)
      for (const date of dates) found.push([index, date])
      if (dates.length > 0)
        rest = rest.slice(0, index) + ' '.repeat(spelled.length) + rest.slice(index + spelled.length)
    }
  }
  const dates = found.sort(([a], [b]) => a - b).map(([, date]) => date)
  // As in "from 3 November to 9 December 2026".
  for (let at = dates.length - 2; at >= 0; at--) dates[at]!.year ??= dates[at + 1]!.year
  return {
    dates,
    isAlone: !/\p{L}{3}/u.test(rest.replace(/\d:\d\d.*|utc|gmt/g, '')),
    isInUtc: /:\d\d(?:\.\d+)?(?:z| utc)(?![\w+-])/.test(folded),
  }
}
