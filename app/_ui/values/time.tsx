'use client'
import { usePathname, useSearchParams } from 'next/navigation'
import { createContext, use, useEffect, useMemo, useState, type MouseEvent, type ReactNode } from 'react'
import type { ZoneOffsets } from '../../../indexer/zones'
import { sitePath } from '../site/base-path'
import { clockAt } from './date-words'
import { saveChoices } from '../site/display'
import { age, isoTime, utcTime } from './format'

interface CalendarSettings {
  zone: string
  offsets: ZoneOffsets
  /** Lists show dates in place of ages. */
  dates: boolean
  setDates?: (dates: boolean) => void
}

const Now = createContext({ now: 0, inBrowser: false })
/** Apart from `Now`, so that dates are not rendered again every second. */
const Calendar = createContext<CalendarSettings>({ zone: 'UTC', offsets: [[0, 0]], dates: false })
let localFormat: Intl.DateTimeFormat | undefined
let firstServerTime: number | undefined

function localTime(at: number): string {
  localFormat ??= new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'long' })
  return localFormat.format(at)
}

/** When a server time reached this browser, by the browser's clock. The first came with the HTML, before any script ran. */
function arrivalOf(serverTime: number): number {
  firstServerTime ??= serverTime
  const [navigation] = performance.getEntriesByType('navigation') as PerformanceNavigationTiming[]
  if (serverTime !== firstServerTime || !navigation) return Date.now()
  return Date.now() - (performance.now() - navigation.responseStart)
}

interface ClockProps extends Omit<CalendarSettings, 'setDates'> {
  serverTime: number
  children: ReactNode
}

/** Counts on from the server's time, so that ages are right even where the visitor's clock is wrong. */
export function Clock({ serverTime, zone, offsets, dates: renderedDates, children }: ClockProps): ReactNode {
  const [dates, setDates] = useState(renderedDates)
  const calendar = useMemo(() => ({ zone, offsets, dates, setDates }), [zone, offsets, dates])
  const [ticked, setTicked] = useState<{ since: number; elapsed: number } | null>(null)
  useEffect(() => {
    const start = arrivalOf(serverTime)
    const tick = (): void => setTicked({ since: serverTime, elapsed: Date.now() - start })
    const timer = setInterval(tick, 1000)
    tick()
    return (): void => clearInterval(timer)
  }, [serverTime])
  const now = serverTime + (ticked?.since === serverTime ? ticked.elapsed : 0)
  return (
    <Now value={{ now, inBrowser: ticked !== null }}>
      <Calendar value={calendar}>{children}</Calendar>
    </Now>
  )
}

/** An age, with UTC and local time on hover. `full` also writes them out. */
export function Time({ at, full }: { at: number; full?: boolean }): ReactNode {
  const { now, inBrowser } = use(Now)
  const iso = isoTime(at) ?? undefined
  const local = inBrowser && iso ? `${localTime(at)} (your time)` : ''
  const ageElement = (
    <time dateTime={iso} title={`${utcTime(at)}\n${local}`.trim()}>
      {age(at, now)}
    </time>
  )
  if (!full) return ageElement
  return (
    <span className="full-time">
      <span>
        {utcTime(at)} · {ageElement}
      </span>
      <span className="muted needs-js">{local || '\u00a0'}</span>
    </span>
  )
}

/** The date and the time of day in the page's zone. */
export function DateTime({ at }: { at: number }): ReactNode {
  const { zone, offsets } = use(Calendar)
  return (
    <time dateTime={isoTime(at) ?? undefined} title={`${zone}\n${utcTime(at)}`}>
      {clockAt(at, offsets)}
    </time>
  )
}

/** A row's age or its date, as the visitor chose. */
export function ListTime({ at }: { at: number }): ReactNode {
  return use(Calendar).dates ? <DateTime at={at} /> : <Time at={at} />
}

/** Heads a column of `ListTime`. */
export function ListTimeHeading(): ReactNode {
  const { zone, dates } = use(Calendar)
  return dates ? `Date (${zone})` : 'Age'
}

/** Chooses between ages and dates. A script keeps the choice for every list. Without one, it is part of the URL. */
export function TimesSwitch(): ReactNode {
  const { dates, setDates } = use(Calendar)
  const [path, query] = [usePathname(), useSearchParams()]
  const choice = (name: string, wantsDates: boolean): ReactNode => {
    const target = new URLSearchParams(query)
    target.set('times', wantsDates ? 'dates' : 'ages')
    function choose(event: MouseEvent): void {
      saveChoices({ dates: wantsDates })
      // The URL outranks the saved choice, so one that names a choice has to change.
      if (query.has('times')) return
      event.preventDefault()
      setDates?.(wantsDates)
    }
    return (
      <a href={`${sitePath(path)}?${target}`} aria-current={dates === wantsDates || undefined} onClick={choose}>
        {name}
      </a>
    )
  }
  return (
    <nav className="choices" aria-label="Times in lists">
      {choice('Ages', false)}
      {choice('Dates', true)}
    </nav>
  )
}
