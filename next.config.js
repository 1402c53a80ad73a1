import { readFileSync } from 'node:fs'
import { PHASE_PRODUCTION_SERVER } from 'next/constants.js'

/** @param {string} phase @returns {string} the path under which the pages live, such as /explorer, or '' */
function basePathIn(phase) {
  // It is written into the build, so a server keeps to that.
  if (phase === PHASE_PRODUCTION_SERVER)
    return JSON.parse(readFileSync(new URL('.next/routes-manifest.json', import.meta.url), 'utf8')).basePath
  const path = (process.env.NCOIN_BASE_PATH ?? '').trim().replace(/\/+$/, '')
  if (/^(\/\w[\w.-]*)*$/.test(path)) return path
  throw new Error('NCOIN_BASE_PATH must be a path such as /explorer, of letters, digits, "-", "_" and "."')
}

/** @type {import('next').NextConfig} */
const config = {
  poweredByHeader: false,
  // Every visitor's request goes through the app, which then asks for a page with this header.
  rewrites: async () => ({
    beforeFiles: [{ source: '/:path*', missing: [{ type: 'header', key: 'x-ncoin-rendering' }], destination: '/api' }],
  }),
  // `npm run typecheck` checks the whole source, so the build need not do it again.
  typescript: { ignoreBuildErrors: true },
  // Our server has put ids in their one spelling already, and a redirect could change one.
  skipTrailingSlashRedirect: true,
  // Otherwise Next.js may send the manifest's and the icons' links in the body, where browsers ignore them.
  htmlLimitedBots: /.*/,
  images: { unoptimized: true },
  // Otherwise its dev mode writes an AGENTS.md into the checkout.
  agentRules: false,
  // `npm run dev` prints this address, and Next.js's hot reloading takes only `localhost` by itself.
  allowedDevOrigins: ['127.0.0.1'],
  experimental: {
    // Otherwise Next.js copies what it serves into the package's folder, which may be read-only.
    isrFlushToDisk: false,
    // A page is loaded when it is first asked for, so a start is quicker and a node that serves only the API is smaller.
    preloadEntriesOnStart: false,
  },
}

/** @param {string} phase @returns {import('next').NextConfig} */
export default function configFor(phase) {
  const basePath = basePathIn(phase)
  return { ...config, basePath, env: { BUILT_BASE_PATH: basePath } }
}
