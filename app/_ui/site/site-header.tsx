'use client'
import type { ReactNode } from 'react'
import type { Site } from '../../../indexer/site'
import { SearchBox } from '../search/search-box'
import { apiPath, sitePath } from './base-path'
import { SiteNav, ThemeSwitch } from './site-nav'

export function SiteHeader({
  title,
  hasLogo,
  zone,
}: Pick<Site, 'title'> & { hasLogo: boolean; zone: string }): ReactNode {
  return (
    <header className="site-header">
      <a className="skip button" href="#main">
        Skip to content
      </a>
      <a className="brand" href={sitePath('/')}>
        {hasLogo ? (
          <img className="logo" src={sitePath('/logo')} alt="" />
        ) : (
          <svg viewBox="0 0 32 32" aria-hidden>
            <rect width="32" height="32" rx="8" />
            <path d="M10.5 22.5v-13l11 13v-13" />
          </svg>
        )}
        {title ? (
          <b>{title}</b>
        ) : (
          <>
            NCoin <span>Explorer</span>
          </>
        )}
      </a>
      <SiteNav />
      <SearchBox zone={zone} />
      <ThemeSwitch />
    </header>
  )
}

export function SiteFooter({ contact }: Pick<Site, 'contact'>): ReactNode {
  return (
    <footer id="footer" className="site-footer">
      <span>Every block shown here was validated by this explorer’s own node.</span>
      {contact && <a href={contact}>Contact</a>}
      <a href={sitePath('/receipt')}>Check a receipt</a>
      <a href={sitePath('/docs')}>API</a>
      <a href={apiPath('/status')}>Status as JSON</a>
    </footer>
  )
}
