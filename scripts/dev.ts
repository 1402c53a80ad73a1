// npm run dev: `ncoin dev` from the source. Next.js reloads a saved page, and a saved server file restarts the server.
// It builds into .dev and .next/dev, so the production build stays as it is. Arguments go on to `ncoin dev`.
import { execFileSync, spawn, type ChildProcess } from 'node:child_process'
import { once } from 'node:events'
import { rmSync, statSync } from 'node:fs'
import { context } from 'esbuild'
import { concatMap, debounceTime, Subject } from 'rxjs'
import { stopped, stopSignal } from '../cli/runtime/signals'
import { SERVER_BUNDLE } from './server-bundle'

const FOLDER = '.dev'
/** An editor may save several files at once. */
const QUIET_MS = 100

const signal = stopSignal()
let server: ChildProcess | undefined

function changedAt(path: string): number {
  return statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0
}

async function stopServer(): Promise<void> {
  if (server?.kill()) await once(server, 'exit')
}

async function restartServer(): Promise<void> {
  await stopServer()
  if (signal.aborted) return
  const args = ['--enable-source-maps', `${FOLDER}/index.js`, 'dev', ...process.argv.slice(2)]
  server = spawn(process.execPath, args, { stdio: 'inherit' }).on('exit', (status) => {
    if (status) console.error(`The server ended with status ${status}. Save a file to start it again.`)
  })
}

// Only the build generates Prisma's clients. If they are out of date, so is the production build.
if (changedAt('prisma/generated/postgresql.prisma') < changedAt('prisma/schema.prisma'))
  execFileSync(process.execPath, [...process.execArgv, 'scripts/build.ts', '--server'], { stdio: 'inherit' })

rmSync(FOLDER, { recursive: true, force: true })

const built$ = new Subject<void>()
built$.pipe(debounceTime(QUIET_MS), concatMap(restartServer)).subscribe()

const bundler = await context({
  ...SERVER_BUNDLE,
  outdir: FOLDER,
  sourcemap: true,
  define: { DEV_BUILD_FOLDER: JSON.stringify(FOLDER) },
  plugins: [
    {
      name: 'restart',
      // After a build that failed, esbuild has printed why, and the last good server carries on.
      setup: (build): void => build.onEnd(({ errors }) => (errors.length === 0 ? built$.next() : undefined)),
    },
  ],
})
await bundler.watch()
await stopped(signal)
await Promise.all([bundler.dispose(), stopServer()])
