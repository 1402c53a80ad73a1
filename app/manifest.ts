import type { MetadataRoute } from 'next'
import { sitePath } from './_ui/site/base-path'

export default function manifest(): MetadataRoute.Manifest {
  return {
    id: sitePath('/wallet'),
    name: 'NCoin Wallet',
    short_name: 'NCoin',
    description: 'Send and receive NCoin. Your key stays on this device.',
    start_url: sitePath('/wallet'),
    scope: sitePath('/'),
    display: 'standalone',
    background_color: '#f6f7f9',
    theme_color: '#ffffff',
    icons: [
      { src: sitePath('/icon1.png'), sizes: '192x192', type: 'image/png' },
      { src: sitePath('/icon2.png'), sizes: '512x512', type: 'image/png' },
      { src: sitePath('/icon2.png'), sizes: '512x512', type: 'image/png', purpose: 'maskable' },
    ],
  }
}
