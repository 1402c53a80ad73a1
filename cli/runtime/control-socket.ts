// Only one process can open LevelDB. So a running node gives backups and takes votes itself, over a socket in its folder.
import { hash } from 'node:crypto'
import { once } from 'node:events'
import { chmodSync, closeSync, mkdirSync, openSync, realpathSync, rmSync } from 'node:fs'
import { createServer, request, type IncomingMessage, type ServerResponse } from 'node:http'
import { join, resolve } from 'node:path'
import { json } from 'node:stream/consumers'
import { pipeline } from 'node:stream/promises'
import { backupLines } from '../../node/files/backup'
import type { FullNode } from '../../node/full-node'
import { UserError } from '../../node/protocol/refusal'
import type { BlockRef } from '../../node/protocol/types'
import type { OperatorVote } from '../../node/store/layout'
import { packageVersion } from '../../node/support/package-root'
import { causeOf, codeOf } from '../../node/support/system-error'
import { castOperatorVote, type Voter, type VoteResult } from './voting'

/** The longest path of a socket on every system. Some silently cut a longer one. */
const SOCKET_PATH_BYTES = 103
const NAME = 'backup.sock'
/** Any other path gives a backup. Its file names its own format, so that one may come from a node of any version. */
const VOTE_PATH = `/${packageVersion()}/vote`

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

async function sendBackup({ rules, store, certifier }: FullNode, response: ServerResponse): Promise<void> {
  await certifier?.collection.save()
  await store.read((state) => {
    const { depth, hash } = state.chainRecord().tip
    return pipeline(backupLines(rules, state), response.setHeader('tip', JSON.stringify({ depth, hash })))
  })
}

async function takeVote(node: FullNode, voter: Voter, body: IncomingMessage, response: ServerResponse): Promise<void> {
  try {
    const result = await castOperatorVote(node, (await json(body)) as OperatorVote, voter)
    node.log.info({ vote: result.vote }, 'The operator has set the vote')
    response.end(JSON.stringify(result))
  } catch (error) {
    response.writeHead(400).end(JSON.stringify(causeOf(error)))
  }
}

/** Returns what stops it. A node runs on without the socket, as some file systems have none. */
export async function serveControl(node: FullNode, data: string, voter: () => Voter): Promise<() => Promise<void>> {
  const sending = new Set<Promise<void>>()
  // HTTP marks the end of its body, so a backup that is cut off cannot pass for a whole one.
  const server = createServer((request, response) => {
    const sent = (request.url === VOTE_PATH ? takeVote(node, voter(), request, response) : sendBackup(node, response))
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
    node.log.warn({}, `No backup or vote can be taken while this node runs: ${causeOf(error)}`)
  }
  return async () => {
    const closed = new Promise((resolve) => server.close(resolve))
    server.closeAllConnections()
    await Promise.all([closed, ...sending])
    address?.release()
  }
}

/** Null if no node runs in that folder. */
async function askNode(data: string, path: string, body?: object): Promise<IncomingMessage | null> {
  let address: ReturnType<typeof socketAddress> | undefined
  try {
    address = socketAddress(data)
    const asking = request({ socketPath: address.path, agent: false, path, method: body ? 'POST' : 'GET' })
    return ((await once(asking.end(body && JSON.stringify(body)), 'response')) as [IncomingMessage])[0]
  } catch (error) {
    if (error instanceof UserError || ['ENOENT', 'ENOTDIR', 'ECONNREFUSED'].includes(codeOf(error) ?? '')) return null
    throw new UserError(`Cannot ask the node in ${data}: ${causeOf(error)}`)
  } finally {
    address?.release()
  }
}

export async function askForBackup(data: string): Promise<{ tip: BlockRef; lines: IncomingMessage } | null> {
  const lines = await askNode(data, '/')
  return lines && { tip: JSON.parse(lines.headers.tip as string) as BlockRef, lines }
}

export async function askToVote(data: string, choice: OperatorVote): Promise<VoteResult | null> {
  const answer = await askNode(data, VOTE_PATH, choice)
  if (!answer) return null
  if (answer.headers.tip)
    throw new UserError(`The node in ${data} runs another version of ncoin. Restart it with this one`)
  const result: unknown = await json(answer)
  if (answer.statusCode !== 200) throw new UserError(String(result))
  return result as VoteResult
}
