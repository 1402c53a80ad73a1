'use client'
import { createContext, use, useEffect, useState, type ReactNode } from 'react'
import { age, isoTime, utcTime } from '../lib/format'

const Now = createContext({ now: 0, inBrowser: false })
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

/** Counts on from the server's time, so that ages are right even where the visitor's clock is wrong. */
export function Clock({ serverTime, children }: { serverTime: number; children: ReactNode }): ReactNode {
  const [ticked, setTicked] = useState<{ since: number; elapsed: number } | null>(null)
  useEffect(() => {
    const start = arrivalOf(serverTime)
    const tick = (): void => setTicked({ since: serverTime, elapsed: Date.now() - start })
    const timer = setInterval(tick, 1000)
    tick()
    return (): void => clearInterval(timer)
  }, [serverTime])
  const now = serverTime + (ticked?.since === serverTime ? ticked.elapsed : 0)
  return <Now value={{ now, inBrowser: ticked !== null }}>{children}</Now>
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
