// Builds the Prisma clients, the command and its workers, and the pages. With --server it leaves the pages out.
import { execFileSync } from 'node:child_process'
import { rmSync, writeFileSync } from 'node:fs'
import { build } from 'esbuild'

const ENTRY_POINTS = {
  'work-worker': 'node/miner/work-worker.ts',
  'inspect-worker': 'node/inspection/inspect-worker.ts',
}

function runTool(script: string, ...args: string[]): void {
  const env = { ...process.env, NEXT_TELEMETRY_DISABLED: '1', CHECKPOINT_DISABLE: '1' }
  execFileSync(process.execPath, [script, ...args], { stdio: 'inherit', env })
}

rmSync('dist', { recursive: true, force: true })

await build({
  entryPoints: ENTRY_POINTS,
  outdir: 'dist',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  packages: 'external',
  logLevel: 'warning',
})

if (!process.argv.includes('--server')) {
  runTool('node_modules/next/dist/bin/next', 'build')
  writeFileSync('dist/.built', '')
}
