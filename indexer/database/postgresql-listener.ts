import pg from 'pg'
import { LIMITS } from '../../node/protocol/limits'
import { CHANNEL, clientConfig } from './postgresql-connection'

/** Hears of the writer's commits, on a connection of its own. */
export class CommitListener {
  private client: pg.Client | null = null

  constructor(
    private readonly url: string,
    private readonly onCommit: () => void,
  ) {}

  /** Connects unless it is connected. A failure only leaves it to the next call. */
  async keepListening(): Promise<void> {
    if (this.client) return
    const client = (this.client = new pg.Client({ ...clientConfig(this.url), query_timeout: LIMITS.databaseConnectMs }))
    const drop = (): void => void (this.client === client && this.close())
    client.on('notification', this.onCommit).on('error', drop)
    await client
      .connect()
      .then(() => client.query(`LISTEN ${CHANNEL}`))
      .catch(drop)
  }

  async close(): Promise<void> {
    const { client } = this
    this.client = null
    await client?.end()
  }
}
