// How esbuild bundles the command, its threads and the library, for the build and for `npm run dev`.
import type { BuildOptions } from 'esbuild'

const SHARED = {
  outdir: 'dist',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  logLevel: 'warning',
} satisfies BuildOptions

/** It shares every package with the program that imports it. */
export const LIBRARY_BUNDLE = {
  ...SHARED,
  entryPoints: { library: 'library/index.ts', browser: 'library/browser.ts' },
  packages: 'external',
} satisfies BuildOptions

/** It holds copies of most packages. Each thread would otherwise find and read their hundreds of files at each start. */
export const SERVER_BUNDLE = {
  ...SHARED,
  entryPoints: {
    index: 'cli/index.ts',
    'next-replica': 'cli/next-replica.ts',
    'work-worker': 'node/miner/work-worker.ts',
    'index-worker': 'indexer/writer/index-worker.ts',
    'api-worker': 'app/_server/threads/api-worker.ts',
    'pages-worker': 'app/_server/threads/pages-worker.ts',
    'inspect-worker': 'node/inspection/inspect-worker.ts',
  },
  external: [
    // These load files from their own folders.
    ...['next', '@prisma/*', 'level', 'libsql', 'secp256k1', 'tiny-secp256k1', '@node-rs/crc32', 'piscina', 'pino*'],
    // A fix to signing, to the database's login or to the time zones should need no new release.
    ...['elliptic', 'pg*', 'moment-timezone'],
  ],
  // Of a package's ES modules, esbuild can leave out what is not used.
  mainFields: ['module', 'main'],
  alias: { rxjs: './node_modules/rxjs/dist/esm/index.js' },
  // For the packages that are not ES modules.
  banner: {
    js: "import { createRequire as requireAt } from 'node:module'; const require = requireAt(import.meta.url);",
  },
} satisfies BuildOptions
