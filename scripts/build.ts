// Builds the Prisma clients, the command and its workers, and the pages. With --server it leaves the pages out, and with
// --verbose it shows what each tool prints.
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { build } from 'esbuild'
import { LIBRARY_BUNDLE, SERVER_BUNDLE } from './server-bundle'
import { run, step } from './steps.js'

/** What Next.js prints as it goes, and what we call that. */
const PAGE_STAGES = {
  'Creating an optimized': 'compiling',
  'Compiled successfully': 'collecting',
  'Finalizing page': 'finishing',
}

function runTool(...args: string[]): Promise<void> {
  const env = {
    ...process.env,
    NEXT_TELEMETRY_DISABLED: '1',
    CHECKPOINT_DISABLE: '1',
    PRISMA_HIDE_UPDATE_MESSAGE: '1',
    // Generating needs no engine, but Prisma downloads one unless this names some program.
    PRISMA_SCHEMA_ENGINE_BINARY: process.execPath,
  }
  return run(process.execPath, args, { env })
}

async function buildClients(): Promise<void> {
  // A Prisma schema names one database, so PostgreSQL's is made from the same models.
  const models = readFileSync('prisma/schema.prisma', 'utf8')
  mkdirSync('prisma/generated', { recursive: true })
  writeFileSync(
    'prisma/generated/postgresql.prisma',
    models.replace('"./generated/sqlite"', '"./postgresql"').replace('provider = "sqlite"', 'provider = "postgresql"'),
  )
  const generate = ['node_modules/prisma/build/index.js', 'generate', '--no-hints']
  await Promise.all([
    runTool(...generate, '--schema', 'prisma/schema.prisma'),
    runTool(...generate, '--schema', 'prisma/generated/postgresql.prisma', '--generator', 'client'),
  ])
}

/** The manifest goes along: it has the version, and some packages name their licence only there. */
function copyLicences(folder: string): void {
  for (const file of readdirSync(folder).filter((name) => /^(licen[cs]e|notice|package\.json$)/i.test(name)))
    cpSync(`${folder}/${file}`, `dist/licences/${folder.replaceAll('node_modules/', '')}/${file}`)
}

async function buildServer(): Promise<void> {
  const [{ metafile }] = await Promise.all([build({ ...SERVER_BUNDLE, metafile: true }), build(LIBRARY_BUNDLE)])
  const copied = Object.keys(metafile.inputs).flatMap((file) => /.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(file) ?? [])
  // The pages hold a copy of Swagger UI, which spares users its install script that reports home.
  new Set([...copied, 'node_modules/swagger-ui-dist']).forEach(copyLicences)
}

async function buildPagesAndTypes(): Promise<void> {
  await Promise.all([
    runTool('node_modules/next/dist/bin/next', 'build'),
    runTool('--import', 'tsx', 'scripts/declarations.ts'),
  ])
  // Next.js notes down where it was built. The package runs anywhere, and should not tell.
  const manifest = '.next/required-server-files.json'
  writeFileSync(manifest, readFileSync(manifest, 'utf8').replaceAll(JSON.stringify(process.cwd()), '"."'))
  writeFileSync('dist/.built', '')
}

function stageOfPages(output: string): string | undefined {
  return Object.entries(PAGE_STAGES).findLast(([printed]) => output.includes(printed))?.[1]
}

const withPages = !process.argv.includes('--server')
const steps = withPages ? 3 : 2

rmSync('dist', { recursive: true, force: true })
await step(`Building the database clients (1 of ${steps})`, buildClients)
await step(`Building the server (2 of ${steps})`, buildServer)
if (withPages) await step('Building the pages and the types (3 of 3)', buildPagesAndTypes, stageOfPages)
