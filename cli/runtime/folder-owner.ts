// A data folder belongs to one user. Files that another user leaves in it would stall that user's node.
import {
  lstatSync,
  accessSync,
  closeSync,
  constants,
  fchownSync,
  fstatSync,
  openSync,
  readdirSync,
  statSync,
} from 'node:fs'
import type { Stats } from 'node:fs'
import { join } from 'node:path'
import { UserError } from '../../node/protocol/refusal'
import { OUR_FILES, TREES_FOLDER } from '../../node/store/folder'
import type { Log } from '../../node/support/log'
import { causeOf, codeOf } from '../../node/support/system-error'

const ROOT = 0
/** LevelDB only reads or replaces the others. */
const WRITTEN_IN_PLACE = /^(LOCK|\w+\.sqlite(-\w+)?|control|trees)$/

/** A path that cannot be read is reported when the store is opened. */
function orNothing<Value>(read: () => Value): Value | undefined {
  try {
    return read()
  } catch {
    return undefined
  }
}

const statsOf = (path: string): Stats | undefined => orNothing(() => statSync(path))
const namesIn = (data: string): string[] => orNothing(() => readdirSync(data)) ?? []

/** LevelDB writes this file anew whenever it is opened. */
const lastUserOf = (data: string): Stats | undefined => statsOf(join(data, 'CURRENT'))

/** The owner could have put a link to another file of root's in the folder, so none is followed. */
function giveBack(path: string, { uid, gid }: Stats): void {
  const file = openSync(path, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK)
  try {
    const stats = fstatSync(file)
    if (stats.uid === ROOT && (stats.isDirectory() || stats.nlink === 1)) fchownSync(file, uid, gid)
  } finally {
    closeSync(file)
  }
}

function ourFilesIn(data: string): string[] {
  const ours = (folder: string): string[] => namesIn(folder).filter((name) => OUR_FILES.test(name))
  const trees = join(data, TREES_FOLDER)
  const inTrees = orNothing(() => lstatSync(trees))?.isDirectory() ? ours(trees) : []
  return [...inTrees.map((name) => join(TREES_FOLDER, name)), ...ours(data)]
}

function giveBackAtExit(data: string, log: Log): void {
  const owner = [statsOf(data), lastUserOf(data)].find((stats) => stats && stats.uid !== ROOT)
  if (!owner) return
  // A closed terminal would otherwise end the process without this event.
  if (process.listenerCount('SIGHUP') === 0) process.once('SIGHUP', () => process.exit(1))
  process.once('exit', () => {
    // Anything else there, such as a key of root's, stays root's.
    for (const name of ourFilesIn(data)) {
      try {
        giveBack(join(data, name), owner)
      } catch (error) {
        if (!['ENOENT', 'ELOOP'].includes(codeOf(error) ?? ''))
          log.warn({}, `${join(data, name)} could not be given back to the folder's owner: ${causeOf(error)}`)
      }
    }
  })
}

function warnOfForeignFiles(data: string, user: number, log: Log): void {
  const isForeign = (path: string): boolean =>
    (statsOf(path)?.uid ?? user) !== user && !orNothing(() => (accessSync(path, constants.W_OK), true))
  const foreign = namesIn(data).filter((name) => WRITTEN_IN_PLACE.test(name) && isForeign(join(data, name)))
  if (foreign.length > 0)
    log.warn(
      {},
      `Another user owns ${foreign.join(', ')} in the data folder. As root, run: chown -R ${user} ${join(data, '/')}`,
    )
}

/** Call it before the folder is opened. New files are private, and root hands its own to the folder's owner when it ends. */
export function keepFolderOwner(data: string, log: Log): void {
  process.umask(0o077)
  const user = process.geteuid?.()
  if (user === ROOT) giveBackAtExit(data, log)
  else if (user !== undefined) warnOfForeignFiles(data, user, log)
}

/** For tools. Nobody but root can hand files on. */
export function refuseOtherUser(data: string): void {
  const [user = ROOT, owner = ROOT] = [process.geteuid?.(), lastUserOf(data)?.uid]
  if (user !== ROOT && owner !== ROOT && user !== owner)
    throw new UserError(
      `The data folder ${data} is used by the user with id ${owner}, who could not write what this command leaves. Run it as that user, or as root`,
    )
}
