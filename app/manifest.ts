import type { MetadataRoute } from 'next'
import { hasOwnLogo } from '../indexer/site'
import { sitePath } from './_ui/site/base-path'
import { currentSite } from './_ui/values/names'

export const dynamic = 'force-dynamic'

const OUR_ICONS: MetadataRoute.Manifest['icons'] = [
  { src: sitePath('/icon1.png'), sizes: '192x192', type: 'image/png' },
  { src: sitePath('/icon2.png'), sizes: '512x512', type: 'image/png' },
  { src: sitePath('/icon2.png'), sizes: '512x512', type: 'image/png', purpose: 'maskable' },
]

export default function manifest(): MetadataRoute.Manifest {
  const { title, logo } = currentSite()
  const { sizes = 'any', type = 'image/svg+xml' } = logo ?? {}
  return {
    id: sitePath('/wallet'),
    name: title ?? 'NCoin Wallet',
    short_name: title ?? 'NCoin',
    description: 'Send and receive payments. Your key stays on this device.',
    start_url: sitePath('/wallet'),
    scope: sitePath('/'),
    display: 'standalone',
    background_color: '#f6f7f9',
    theme_color: '#ffffff',
    icons: hasOwnLogo(currentSite()) ? [{ src: sitePath('/logo'), sizes, type }] : OUR_ICONS,
  }
}
