// How a visitor wants pages shown. Besides its URL, this one cookie is all that a page depends on.
import { BASE_PATH, sitePath } from './base-path'

export const DISPLAY_COOKIE = 'ncoin-display'
/** Version 0.1.0 kept the theme here. It counts until the first choice is saved. */
const THEME_COOKIE = 'ncoin-theme'
const COOKIE_PATH = BASE_PATH || sitePath('/')
const YEAR_SECONDS = 365 * 86_400

export interface DisplayChoices {
  theme?: 'light' | 'dark'
  /** The browser's time zone. The server may not know it. */
  zone?: string
  /** Lists show dates in place of ages. */
  dates?: boolean
}

function cookieValue(cookies: string, name: string): string | undefined {
  return new RegExp(`(?:^|;\\s*)${name}=([^;]*)`).exec(cookies)?.[1]
}

/** Reads a `Cookie` header or `document.cookie`. The value is `THEME:ZONE:dates`, and any part may be empty. */
export function readChoices(cookies: string): DisplayChoices {
  const value = cookieValue(cookies, DISPLAY_COOKIE) ?? cookieValue(cookies, THEME_COOKIE) ?? ''
  const [theme, zone, times] = value.split(':')
  return {
    theme: theme === 'light' || theme === 'dark' ? theme : undefined,
    zone: zone || undefined,
    dates: times === 'dates',
  }
}

/** The cookie's name and value. */
export function displayCookie({ theme, zone, dates }: DisplayChoices): string {
  return `${DISPLAY_COOKIE}=${theme ?? ''}:${zone ?? ''}:${dates ? 'dates' : ''}`
}

export function saveChoices(change: DisplayChoices): void {
  const cookie = displayCookie({ ...readChoices(document.cookie), ...change })
  document.cookie = `${cookie}; path=${COOKIE_PATH}; samesite=lax; max-age=${YEAR_SECONDS}`
  document.cookie = `${THEME_COOKIE}=; path=${COOKIE_PATH}; max-age=0`
}

/** Tells the server the browser's zone. True if it has changed, so that the open page was rendered for another zone. */
export function saveBrowserZone(): boolean {
  const zone = new Intl.DateTimeFormat().resolvedOptions().timeZone
  const savedZone = (): string => readChoices(document.cookie).zone ?? 'UTC'
  if (zone === savedZone()) return false
  saveChoices({ zone })
  // Cookies may be blocked.
  return zone === savedZone()
}
