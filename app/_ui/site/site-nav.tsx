'use client'
import { usePathname } from 'next/navigation'
import type { ReactNode } from 'react'
import { saveChoices } from './display'
import { SECTIONS } from './links'

export function SiteNav(): ReactNode {
  const pathname = usePathname()
  return (
    <nav className="site-nav" aria-label="Sections">
      {Object.entries(SECTIONS).map(([name, { path, pages }]) => (
        <a key={path} href={path} aria-current={pages.test(pathname) || undefined}>
          {name}
        </a>
      ))}
    </nav>
  )
}

/** The choice is a cookie, so that the server sends the next page in the right colours at once. */
function switchTheme(): void {
  const system = matchMedia('(prefers-color-scheme: dark)').matches ? 'dark' : 'light'
  const { dataset } = document.documentElement
  const theme = (dataset.theme ?? system) === 'dark' ? 'light' : 'dark'
  if (theme === system) delete dataset.theme
  else dataset.theme = theme
  saveChoices({ theme: theme === system ? undefined : theme })
}

export function ThemeSwitch(): ReactNode {
  const label = 'Switch between light and dark'
  return (
    <button
      type="button"
      className="theme icon-theme needs-js"
      aria-label={label}
      title={label}
      onClick={switchTheme}
    />
  )
}
