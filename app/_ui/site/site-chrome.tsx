'use client'
// Client components, so that what every page has is not written into each page's data again.
import type { ReactNode } from 'react'
import { apiPath, sitePath } from './base-path'
import { SearchBox } from '../search/search-box'
import { SiteNav, ThemeSwitch } from './site-nav'

export function SiteHeader({ zone }: { zone: string }): ReactNode {
  return (
    <header className="site-header">
      <a className="skip button" href="#main">
        Skip to content
      </a>
      <a className="brand" href={sitePath('/')}>
        <svg viewBox="0 0 32 32" aria-hidden>
          <rect width="32" height="32" rx="8" />
          <path d="M10.5 22.5v-13l11 13v-13" />
        </svg>
        NCoin <span>Explorer</span>
      </a>
      <SiteNav />
      <SearchBox zone={zone} />
      <ThemeSwitch />
    </header>
  )
}

export function SiteFooter(): ReactNode {
  return (
    <footer id="footer" className="site-footer">
      <span>Every block shown here was validated by this explorer’s own node.</span>
      <a href={sitePath('/receipt')}>Check a receipt</a>
      <a href={sitePath('/docs')}>API</a>
      <a href={apiPath('/status')}>Status as JSON</a>
    </footer>
  )
}
