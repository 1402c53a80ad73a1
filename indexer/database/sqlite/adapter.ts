// Prisma's own libsql adapter prepares every statement anew, and leaves a connection behind with each transaction.
// This one keeps to a single connection, with its settings, page cache and prepared statements.
import { ColumnTypeEnum } from '@prisma/driver-adapter-utils'
import type {
  ArgType,
  ColumnType,
  SqlDriverAdapterFactory,
  SqlQuery,
  SqlQueryable,
  Transaction,
} from '@prisma/driver-adapter-utils'
import type { SqliteConnection } from './connection'
import type { Value } from './packing'

const IDENTITY = { provider: 'sqlite', adapterName: 'ncoin-sqlite' } as const

function toValue(argument: unknown, { scalarType }: ArgType): Value {
  if (argument === null) return null
  // A number would be bound as a float.
  if (typeof argument === 'number' || scalarType === 'bigint' || scalarType === 'int') return BigInt(argument as string)
  return scalarType === 'bytes' && typeof argument === 'string' ? Buffer.from(argument, 'base64') : (argument as Value)
}

function valuesOf({ args, argTypes }: SqlQuery): Value[] {
  return args.map((argument, at) => toValue(argument, argTypes[at]!))
}

function typeOf(value: Value | undefined): ColumnType {
  if (typeof value === 'string') return ColumnTypeEnum.Text
  return typeof value === 'object' ? ColumnTypeEnum.Bytes : ColumnTypeEnum.Int64
}

export function sqliteAdapter(connection: SqliteConnection): SqlDriverAdapterFactory {
  const queryable: SqlQueryable = {
    ...IDENTITY,
    queryRaw: async (query) => {
      // Prisma looks for every table in `main`, and a reader has them in an attached database.
      const { columns, rows } = connection.query(query.sql.replaceAll('`main`.', ''), valuesOf(query))
      const columnTypes = columns.map((_name, at) => typeOf(rows.find((row) => row[at] !== null)?.[at]))
      return { columnNames: columns, columnTypes, rows }
    },
    executeRaw: async (query) => connection.run(query.sql, valuesOf(query)),
  }

  // Prisma asks for a transaction around some of its calls. We are inside our own by then.
  const startTransaction = async (): Promise<Transaction> => {
    connection.run('SAVEPOINT prisma')
    return {
      ...queryable,
      options: { usePhantomQuery: true },
      commit: async () => connection.script('RELEASE prisma'),
      rollback: async () => connection.script('ROLLBACK TO prisma; RELEASE prisma'),
    }
  }

  return {
    ...IDENTITY,
    connect: async () => ({
      ...queryable,
      startTransaction,
      executeScript: async (script) => connection.script(script),
      dispose: async (): Promise<void> => {},
    }),
  }
}
