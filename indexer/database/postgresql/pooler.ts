// Recognises a pooler that gives each transaction whichever of its connections is free.
import type pg from 'pg'
import { LIMITS } from '../../../node/protocol/limits'
import { SharedConnections } from '../database'
import { connectAlone, explainFailure } from './connection'
import type { PostgresqlTarget } from './url'

async function serverProcessOf(client: pg.ClientBase): Promise<number> {
  return (await client.query<{ pid: number }>('SELECT pg_backend_pid() AS pid')).rows[0]!.pid
}

/** In session mode each client has a process of its own, and keeps it. Other modes reuse the last, or take turns. */
async function sharesProcesses(client: pg.ClientBase, target: PostgresqlTarget): Promise<boolean> {
  const first = await serverProcessOf(client)
  // The server names its process at the login. A pooler makes a number up.
  if (first === (client as { processID?: number }).processID) return false
  if ((await serverProcessOf(client)) !== first) return true
  const other = await connectAlone(target, { query_timeout: LIMITS.databaseConnectMs })
  try {
    return (await serverProcessOf(other)) === first || (await serverProcessOf(client)) !== first
  } finally {
    await other.end()
  }
}

/** Call it before any setting is made, since such a pooler would hand that on to other programs. */
export async function refuseSharingPooler(client: pg.ClientBase, target: PostgresqlTarget): Promise<void> {
  if (await sharesProcesses(client, target).catch((error: unknown) => Promise.reject(explainFailure(error))))
    throw new SharedConnections()
}
