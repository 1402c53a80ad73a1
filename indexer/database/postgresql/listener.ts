import type pg from 'pg'
import { LIMITS } from '../../../node/protocol/limits'
import { CHANNEL, connectAlone } from './connection'
import { readUrl } from './url'

/** Hears of the writer's commits, on a connection of its own. */
export class CommitListener {
  private client: pg.Client | null = null

  constructor(
    private readonly url: string,
    private readonly onCommit: () => void,
  ) {}

  /** Connects unless it is connected. A failure only leaves it to the next call. Calls must not overlap. */
  async keepListening(): Promise<void> {
    if (this.client) return
    try {
      const client = (this.client = await connectAlone(readUrl(this.url), { query_timeout: LIMITS.databaseConnectMs }))
      client.on('notification', this.onCommit).on('error', () => void (this.client === client && this.close()))
      await client.query(`LISTEN ${CHANNEL}`)
    } catch {
      await this.close()
    }
  }

  async close(): Promise<void> {
    const { client } = this
    this.client = null
    await client?.end()
  }
}
