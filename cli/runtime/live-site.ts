// The operator's site and names while a server runs.
import { Mutex } from 'async-mutex'
import { BehaviorSubject, type Observable } from 'rxjs'
import { PLAIN_SITE, type Site } from '../../indexer/site'
import type { Log } from '../../node/support/log'
import { causeOf } from '../../node/support/system-error'
import type { HttpFlags } from '../flags/shared'
import { readNamesFile } from './names-file'

export interface LiveSite {
  site$: Observable<Site>
  /** Reads the files again. A bad one is logged, and its last good content stays. */
  reload(): void
}

export async function openSite(files: Pick<HttpFlags, 'site' | 'names'>, log: Log): Promise<LiveSite> {
  const readers: (() => Promise<Partial<Site>>)[] = [
    async (): Promise<Partial<Site>> => ({ names: await readNamesFile(files.names, log) }),
    // Its library of colours has 150 files, which a start without --site need not load.
    async (): Promise<Partial<Site>> =>
      files.site === undefined ? {} : (await import('./site-file')).readSiteFile(files.site),
  ]
  const site$ = new BehaviorSubject(PLAIN_SITE)
  const take = (part: Partial<Site>): void => site$.next({ ...site$.value, ...part })
  const keepOld = (error: unknown): void => log.error({}, `${causeOf(error)}. What it held before stays in use`)
  for (const read of readers) take(await read())
  const turn = new Mutex()
  async function reload(): Promise<void> {
    for (const read of readers) await read().then(take, keepOld)
    log.info({ names: site$.value.names.size, hidden: site$.value.hidden.size }, 'Read the site and the names again')
  }
  return { site$, reload: () => void turn.runExclusive(reload) }
}

/** Reads the files again on SIGHUP. Without a file, SIGHUP still ends the process, as when its terminal is closed. */
export async function followSite(files: Pick<HttpFlags, 'site' | 'names'>, log: Log): Promise<Observable<Site>> {
  const { site$, reload } = await openSite(files, log)
  if (files.site ?? files.names) process.on('SIGHUP', reload)
  return site$
}
