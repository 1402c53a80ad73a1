/** @type {import('next').NextConfig} */
export default {
  poweredByHeader: false,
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
