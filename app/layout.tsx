import type { Metadata, Viewport } from 'next'
import type { ReactNode } from 'react'
import { hasOwnLogo, titleOf } from '../indexer/site'
import { sitePath } from './_ui/site/base-path'
import { currentDisplay } from './_ui/site/current-display'
import { SiteFooter, SiteHeader } from './_ui/site/site-header'
import { currentSite, hasPublicNames } from './_ui/values/names'
import localFont from 'next/font/local'
import './_ui/styles/index.css'

// `optional` never swaps a font in after the first paint, so nothing shifts.
const sans = localFont({
  src: '../node_modules/@fontsource-variable/inter/files/inter-latin-wght-normal.woff2',
  weight: '100 900',
  display: 'optional',
  adjustFontFallback: false,
  variable: '--font-sans',
})
const mono = localFont({
  src: '../node_modules/@fontsource-variable/jetbrains-mono/files/jetbrains-mono-latin-wght-normal.woff2',
  weight: '100 800',
  display: 'optional',
  adjustFontFallback: false,
  variable: '--font-mono',
})

export const dynamic = 'force-dynamic'

export function generateMetadata(): Metadata {
  const site = currentSite()
  return {
    description: `Blocks, payments and balances of ${site.title ?? 'an NCoin network'}, checked by its own full node.`,
    formatDetection: { telephone: false },
    ...(hasOwnLogo(site) && { icons: { icon: sitePath('/logo'), apple: sitePath('/logo') } }),
  }
}

export const viewport: Viewport = {
  themeColor: [
    { media: '(prefers-color-scheme: light)', color: '#ffffff' },
    { media: '(prefers-color-scheme: dark)', color: '#15171c' },
  ],
}

export default async function RootLayout({ children }: { children: ReactNode }): Promise<ReactNode> {
  const { theme, zone } = await currentDisplay()
  const site = currentSite()
  return (
    <html lang="en" className={`${sans.variable} ${mono.variable}`} data-theme={theme}>
      <body data-names={hasPublicNames() || undefined}>
        <link
          rel="search"
          type="application/opensearchdescription+xml"
          title={titleOf(site)}
          href={sitePath('/opensearch.xml')}
        />
        {site.palette && <link rel="stylesheet" href={sitePath('/site.css')} precedence="site" />}
        <meta property="og:site_name" content={titleOf(site)} />
        <meta property="og:image" content={hasOwnLogo(site) ? sitePath('/logo') : sitePath('/icon2.png')} />
        {/* The first paint waits for the whole page, whose columns would otherwise move as they arrive. */}
        <link rel="expect" href="#footer" blocking="render" />
        <SiteHeader title={site.title} hasLogo={hasOwnLogo(site)} zone={zone} />
        <main id="main">{children}</main>
        <SiteFooter contact={site.contact} />
      </body>
    </html>
  )
}
