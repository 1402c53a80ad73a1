// LevelDB lets one process in. So a running node hands out backups itself, over a socket in its data folder.
import { hash } from 'node:crypto'
import { once } from 'node:events'
import { chmodSync, closeSync, mkdirSync, openSync, realpathSync, rmSync } from 'node:fs'
import { createServer, get, type IncomingMessage, type ServerResponse } from 'node:http'
import { join, resolve } from 'node:path'
import { pipeline } from 'node:stream/promises'
import { backupLines } from '../node/files/backup'
import type { FullNode } from '../node/full-node'
import { UserError } from '../node/protocol/refusal'
import type { BlockRef } from '../node/protocol/types'
import { causeOf, codeOf } from '../node/support/system-error'

/** Some systems take no more for a socket, and silently cut a longer path. */
const SOCKET_PATH_BYTES = 103
const NAME = 'backup.sock'

/** A socket takes its mode from the umask, so a folder around it keeps other users out. */
const folderIn = (data: string): string => resolve(data, 'control')

function socketAddress(data: string): { path: string; release(): void } {
  const path = join(folderIn(data), NAME)
  if (process.platform === 'win32')
    return { path: `\\\\.\\pipe\\ncoin-${hash('sha256', realpathSync(data))}`, release(): void {} }
  if (Buffer.byteLength(path) <= SOCKET_PATH_BYTES) return { path, release(): void {} }
  if (process.platform !== 'linux') throw new UserError('the path of the data folder is too long for a socket')
  const folder = openSync(folderIn(data), 'r')
  return { path: `/proc/self/fd/${folder}/${NAME}`, release: () => closeSync(folder) }
}

async function sendBackup({ rules, store }: FullNode, response: ServerResponse): Promise<void> {
  await store.snapshot((snapshot) => {
    const { depth, hash } = snapshot.chainRecord().tip
    return pipeline(backupLines(rules, snapshot), response.setHeader('tip', JSON.stringify({ depth, hash })))
  })
}

/** Returns what stops it. A node runs on without the socket, as some file systems have none. */
export async function serveBackups(node: FullNode, data: string): Promise<() => Promise<void>> {
  const sending = new Set<Promise<void>>()
  // HTTP marks the end of its body, so a backup that is cut off cannot pass for a whole one.
  const server = createServer((_request, response) => {
    const sent = sendBackup(node, response)
      .catch((error: unknown) => (response.destroy(), node.log.warn({}, `A backup was cut off: ${causeOf(error)}`)))
      .finally(() => sending.delete(sent))
    sending.add(sent)
  })
  let address: ReturnType<typeof socketAddress> | undefined
  try {
    mkdirSync(folderIn(data), { recursive: true })
    chmodSync(folderIn(data), 0o700)
    // We hold the folder's lock, so a socket that lies there is that of a node that was killed.
    rmSync(join(folderIn(data), NAME), { force: true })
    address = socketAddress(data)
    await once(server.listen(address.path), 'listening')
  } catch (error) {
    node.log.warn({}, `No backup can be taken while this node runs: ${causeOf(error)}`)
  }
  return async () => {
    const closed = new Promise((resolve) => server.close(resolve))
    server.closeAllConnections()
    await Promise.all([closed, ...sending])
    address?.release()
  }
}

/** Null if no node runs in that folder. */
export async function askForBackup(data: string): Promise<{ tip: BlockRef; lines: IncomingMessage } | null> {
  let address: ReturnType<typeof socketAddress> | undefined
  try {
    address = socketAddress(data)
    const [lines] = (await once(get({ socketPath: address.path, agent: false }), 'response')) as [IncomingMessage]
    return { tip: JSON.parse(lines.headers.tip as string) as BlockRef, lines }
  } catch (error) {
    if (error instanceof UserError || ['ENOENT', 'ENOTDIR', 'ECONNREFUSED'].includes(codeOf(error) ?? '')) return null
    throw new UserError(`Cannot ask the node in ${data} for a backup: ${causeOf(error)}`)
  } finally {
    address?.release()
  }
}
