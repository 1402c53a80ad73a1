// Which schema holds the index, and which of that schema's tables are ours. Other programs may have tables there too.
import { readFileSync } from 'node:fs'
import pg from 'pg'
import { UserError } from '../../../node/protocol/refusal'
import { packagePath } from '../../../node/support/package-root'
import { TABLES } from '../../../prisma/generated/tables'
import type { Session } from '../database'
import { ForeignIndex, RestoreUnderWay, UnusableIndex } from '../errors'
import { handwritten } from '../handwritten'
import { knownMigrations } from '../migrations/migrate'
import type { PostgresqlConnection } from './connection'
import { DEFAULT_SCHEMA } from './url'

const STATE = TABLES.IndexState.name
/** Every version's index has these columns, and any one shows that a schema holds an index, however damaged. */
const MARKER_COLUMNS = [`${STATE}.journal_cursor`, 'transactions.recipient_entry', 'pending_fills.next_id']

const RELATIONS = `
  SELECT relname AS name, relkind = 'r' AS "isTable", relkind = 'v' AS "isView", obj_description(c.oid, 'pg_class') AS comment,
         has_schema_privilege(n.oid, 'USAGE') AND has_table_privilege(c.oid, 'SELECT') AS "mayRead",
         EXISTS (SELECT FROM pg_attribute WHERE attrelid = c.oid AND relname || '.' || attname IN ('${MARKER_COLUMNS.join("', '")}')) AS "hasMarker"
  FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace WHERE nspname = ?`

// A dump holds the primary keys after all the rows. So a table that has its key has its rows too.
const TABLES_WITHOUT_KEY = handwritten<{ name: string }>(
  'tablesWithoutKey',
  `SELECT relname AS name FROM unnest(ARRAY['payload_search', ${Object.values(TABLES).map(({ name }) => `'${name}'`)}]) AS ours
   JOIN pg_class c ON c.oid = to_regclass(ours)
   WHERE NOT EXISTS (SELECT FROM pg_index WHERE indrelid = c.oid AND indisprimary) LIMIT 1`,
)
const RESTORES = "SELECT FROM pg_stat_activity WHERE datname = current_database() AND application_name = 'pg_restore'"

interface Relation {
  name: string
  isTable: boolean
  isView: boolean
  comment: string | null
  mayRead: boolean
  hasMarker: boolean
}

const relationsIn = (connection: PostgresqlConnection, schema: string): Promise<Relation[]> =>
  connection.rows<Relation>(RELATIONS, [schema])
const holdsIndex = (relations: Relation[]): boolean => relations.some(({ hasMarker }) => hasMarker)
const stateAmong = (relations: Relation[]): Relation | undefined =>
  relations.find(({ name, hasMarker }) => name === STATE && hasMarker)

/** The names of the tables and views that this version or an earlier one makes. */
function ourNames(): Set<string> {
  const created = knownMigrations('postgresql').flatMap((name) => {
    const script = readFileSync(packagePath('prisma', 'migrations', 'postgresql', name, 'migration.sql'), 'utf8')
    return Array.from(script.matchAll(/CREATE (?:TABLE|VIEW) (\w+)/g), ([, table]) => table!)
  })
  return new Set([...created, ...Object.values(TABLES).map(({ name }) => name)])
}

async function storeIdsIn(connection: PostgresqlConnection, schema: string): Promise<string[]> {
  const sql = `SELECT store_id AS id FROM ${pg.escapeIdentifier(schema)}.${STATE}`
  return (await connection.rows<{ id: string }>(sql, [])).map(({ id }) => id)
}

function ourTables(relations: Relation[]): string[] {
  const ours = ourNames()
  const names = relations.filter(({ name, isTable }) => isTable && ours.has(name)).map(({ name }) => name)
  // Every read starts at the state's table. Locking that first lets the reads under way finish, without a deadlock.
  return names.sort((a, b) => Number(b === STATE) - Number(a === STATE))
}

function ourViews(relations: Relation[]): string[] {
  const names = ourNames()
  return relations.filter(({ name, isView }) => isView && names.has(name)).map(({ name }) => name)
}

/**
 * Versions up to 0.2.0 ignored `?schema=`, and wrote to the default schema. Later ones left that index there, with a
 * comment. This moves it to the connection's schema. `lock` must keep any other writer out of the default one.
 */
export async function moveOlderIndex(connection: PostgresqlConnection, storeId: string, lock: string): Promise<void> {
  const { schema } = connection
  if (holdsIndex(await relationsIn(connection, schema))) return
  const relations = await relationsIn(connection, DEFAULT_SCHEMA)
  const state = stateAmong(relations)
  if (!state?.mayRead || ![null, `The ncoin index for schema=${schema}`].includes(state.comment)) return
  if (!(await storeIdsIn(connection, DEFAULT_SCHEMA)).includes(storeId)) return
  const move = (table: string): string =>
    `ALTER TABLE ${DEFAULT_SCHEMA}.${table} SET SCHEMA ${pg.escapeIdentifier(schema)}`
  // Statements that are sent together are one transaction.
  await connection.script([lock, ...[...ourTables(relations), ...ourViews(relations)].map(move)].join('; '))
}

export async function checkTables(session: Session): Promise<void> {
  const [table] = await session.rows(TABLES_WITHOUT_KEY)
  if (table) throw new UnusableIndex(`its table ${table.name} has no primary key, as when a restore was cut short`)
}

/** Tables that pg_restore is still making are neither used nor dropped. A whole index can be used beside it. */
export async function refuseDuringRestore(connection: PostgresqlConnection, schema: string): Promise<void> {
  if ((await connection.rows(RESTORES, [])).length === 0) return
  await connection.useSchema(schema)
  const isUnfinished = (await connection.rows(TABLES_WITHOUT_KEY, [])).length > 0
  if (isUnfinished || !holdsIndex(await relationsIn(connection, schema))) throw new RestoreUnderWay()
}

/** Makes the schema if it is missing. Refuses one in which another program's table would be taken for ours. */
export async function prepareSchema(connection: PostgresqlConnection, schema: string): Promise<void> {
  const [relations, ours] = [await relationsIn(connection, schema), ourNames()]
  const taken = holdsIndex(relations) ? [] : relations.map(({ name }) => name).filter((name) => ours.has(name))
  if (taken.length > 0)
    throw new UserError(
      `The PostgreSQL schema "${schema}" has other tables with names that the index needs: ${taken.sort().join(', ')}. Choose another with ?schema= in the database URL`,
    )
  // Even with IF NOT EXISTS, creating it takes a right that using it does not.
  const existing = await connection.rows('SELECT FROM pg_namespace WHERE nspname = ?', [schema])
  if (existing.length === 0) await connection.script(`CREATE SCHEMA ${pg.escapeIdentifier(schema)}`)
  await connection.useSchema(schema)
}

/** The schema stays, with its other tables and the rights that were granted on it. */
export async function dropIndex(connection: PostgresqlConnection, onlyOfStore: string | undefined): Promise<void> {
  const relations = await relationsIn(connection, connection.schema)
  if (onlyOfStore !== undefined && stateAmong(relations)) {
    if ((await storeIdsIn(connection, connection.schema)).some((id) => id !== onlyOfStore)) throw new ForeignIndex()
  }
  const names = ourTables(relations)
  const views = ourViews(relations).map((name) => `DROP VIEW ${name}; `)
  if (names.length > 0) await connection.script(`${views.join('')}DROP TABLE ${names.join(', ')}`)
}
