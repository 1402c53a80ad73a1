// Builds the Prisma clients, the command and its workers, and the pages. With --server it leaves the pages out.
import { execFileSync } from 'node:child_process'
import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { build } from 'esbuild'
import { writeDeclarations } from './declarations'
import { LIBRARY, SERVER_BUNDLE } from './server-bundle'

function runTool(script: string, ...args: string[]): void {
  const env = {
    ...process.env,
    NEXT_TELEMETRY_DISABLED: '1',
    CHECKPOINT_DISABLE: '1',
    PRISMA_HIDE_UPDATE_MESSAGE: '1',
    // Generating needs no engine, but Prisma downloads one unless this names some program.
    PRISMA_SCHEMA_ENGINE_BINARY: process.execPath,
  }
  execFileSync(process.execPath, [script, ...args], { stdio: ['ignore', 2, 2], env })
}

rmSync('dist', { recursive: true, force: true })

// A Prisma schema names one database, so PostgreSQL's is made from the same models.
const models = readFileSync('prisma/schema.prisma', 'utf8')
mkdirSync('prisma/generated', { recursive: true })
writeFileSync(
  'prisma/generated/postgresql.prisma',
  models.replace('"./generated/sqlite"', '"./postgresql"').replace('provider = "sqlite"', 'provider = "postgresql"'),
)
const GENERATE = ['node_modules/prisma/build/index.js', 'generate', '--no-hints'] as const
runTool(...GENERATE, '--schema', 'prisma/schema.prisma')
runTool(...GENERATE, '--schema', 'prisma/generated/postgresql.prisma', '--generator', 'client')

await build(SERVER_BUNDLE)

// Copied, so that those who install ncoin are spared the rest of that package, and its install script that reports home.
for (const name of ['swagger-ui-bundle.js', 'swagger-ui.css', 'LICENSE', 'NOTICE'])
  cpSync(`node_modules/swagger-ui-dist/${name}`, `dist/swagger-ui/${name}`)

if (!process.argv.includes('--server')) {
  writeDeclarations(LIBRARY)
  runTool('node_modules/next/dist/bin/next', 'build')
  // Next.js notes down where it was built. The package runs anywhere, and should not tell.
  const manifest = '.next/required-server-files.json'
  writeFileSync(manifest, readFileSync(manifest, 'utf8').replaceAll(JSON.stringify(process.cwd()), '"."'))
  writeFileSync('dist/.built', '')
}
