// What makes the site the operator's own: its logo, its colour, and where crawlers may go.
import { html } from 'hono/html'
import { titleOf, type Logo, type Site } from '../../../../indexer/site'
import { readReply, type Reply } from '../../reply'
import type { Route } from '../define-route'

/** A logo can be opened by itself, and an SVG can hold a script. */
const LOGO_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; sandbox"

/** For a site that has a title, and no logo. */
function monogram(site: Site): Pick<Logo, 'type'> & { bytes: string } {
  const [initial] = new Intl.Segmenter().segment(titleOf(site))
  const svg = html`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32">
    <rect width="32" height="32" rx="8" fill="${site.palette?.accent[0] ?? '#2450d8'}" />
    <text x="16" y="23" text-anchor="middle" fill="#fff" style="font:600 20px sans-serif">${initial!.segment}</text>
  </svg>`
  return { type: 'image/svg+xml', bytes: String(svg) }
}

/** The doubled `:root` wins over theme.css, whichever is loaded first. */
function colours({ palette }: Site): string {
  return palette ? `:root:root{--accent:light-dark(${palette.accent});--accent-wash:light-dark(${palette.wash})}` : ''
}

/** Filters and paging make endless lists, and a report reads a whole history. */
const NOT_FOR_CRAWLERS = ['/*?', '/api/', '/search', '/qr/', '/address/*/']

export const SITE_ROUTES: Route[] = [
  {
    path: '/logo',
    handle(_c, _input, { site }): Reply {
      const { type, bytes } = site.logo ?? monogram(site)
      const reply = readReply(bytes, type)
      return { ...reply, headers: { ...reply.headers, 'content-security-policy': LOGO_POLICY } }
    },
  },
  { path: '/site.css', handle: (_c, _input, { site }) => readReply(colours(site), 'text/css') },
  {
    path: '/robots.txt',
    handle(_c, _input, _explorer, { base }): Reply {
      const rules = NOT_FOR_CRAWLERS.map((path) => `Disallow: ${base}${path}\n`)
      return readReply(`User-agent: *\n${rules.join('')}`, 'text/plain; charset=utf-8')
    },
  },
]
