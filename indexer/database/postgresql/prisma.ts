import { PrismaPg } from '@prisma/adapter-pg'
import type { SqlDriverAdapter, SqlDriverAdapterFactory, Transaction } from '@prisma/driver-adapter-utils'
import pg from 'pg'
import { PrismaClient } from '../../../prisma/generated/postgresql/client'
import { PRISMA_OPTIONS } from '../database'
import type { PostgresqlConnection } from './connection'

const ENDED = 'The transaction has ended'

/** Prisma's adapter, with each of its queries handed to `send`. */
function adapterFor(send: PostgresqlConnection['send'], schema: string): SqlDriverAdapterFactory {
  const factory = new PrismaPg(Object.assign(new pg.Pool(), { query: send }), { schema })
  return {
    provider: factory.provider,
    adapterName: factory.adapterName,
    connect: async (): Promise<SqlDriverAdapter> => {
      const adapter = await factory.connect()
      // Prisma asks for a transaction around some of its calls. A failure ends ours whole, so it needs no other.
      const joined: Transaction = {
        provider: adapter.provider,
        adapterName: adapter.adapterName,
        options: { usePhantomQuery: true },
        queryRaw: (query) => adapter.queryRaw(query),
        executeRaw: (query) => adapter.executeRaw(query),
        commit: async () => {},
        rollback: async () => {},
      }
      return Object.assign(adapter, { startTransaction: async () => joined })
    },
  }
}

/** A client that runs on whichever connection has borrowed it. */
class PooledClient {
  connection: PostgresqlConnection | null = null
  readonly prisma: PrismaClient

  /** Prisma names the schema in each of its statements. */
  constructor(schema: string) {
    const adapter = adapterFor((query) => this.connection?.send(query) ?? Promise.reject(new Error(ENDED)), schema)
    this.prisma = new PrismaClient({ ...PRISMA_OPTIONS, adapter })
  }
}

/**
 * A Prisma client costs memory and compiles its own plans, and most reads need none. So connections do not own one:
 * a transaction borrows one at its first typed call.
 */
export class PrismaPool {
  private readonly idle: PooledClient[] = []

  async lend<Result>(
    connection: PostgresqlConnection,
    use: (prisma: () => PrismaClient) => Promise<Result>,
  ): Promise<Result> {
    let client: PooledClient | undefined
    let hasEnded = false
    try {
      return await use(() => {
        if (hasEnded) throw new Error(ENDED)
        client ??= this.idle.pop() ?? new PooledClient(connection.schema)
        client.connection = connection
        return client.prisma
      })
    } finally {
      hasEnded = true
      if (client) {
        client.connection = null
        this.idle.push(client)
      }
    }
  }

  /** Frees the clients' compilers, which the garbage collector does not see. */
  async close(): Promise<void> {
    for (const { prisma } of this.idle.splice(0)) await prisma.$disconnect()
  }
}
