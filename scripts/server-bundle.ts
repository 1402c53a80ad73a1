// How esbuild bundles the command, its threads and the library, for the build and for `npm run dev`.
import type { BuildOptions } from 'esbuild'

export const LIBRARY = { library: 'library/index.ts', browser: 'library/browser.ts' }

export const SERVER_BUNDLE = {
  entryPoints: {
    ...LIBRARY,
    'work-worker': 'node/miner/work-worker.ts',
    index: 'cli/index.ts',
    'next-replica': 'cli/next-replica.ts',
    'index-worker': 'indexer/writer/index-worker.ts',
    'api-worker': 'app/_server/threads/api-worker.ts',
    'pages-worker': 'app/_server/threads/pages-worker.ts',
    'inspect-worker': 'node/inspection/inspect-worker.ts',
  },
  outdir: 'dist',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  packages: 'external',
  logLevel: 'warning',
} satisfies BuildOptions
