import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { UserError } from '../../../node/protocol/refusal'
import { packagePath } from '../../../node/support/package-root'
import type { Database, Session } from '../database'
import { UnusableIndex } from '../errors'
import { handwritten } from '../handwritten'
import { selectFrom, table } from '../sql'
import { STATE_ID, type IndexState } from '../state'
import { withNumbers, type Row } from '../tables'
import { DATA_MIGRATIONS, type DataMigrations, type Fill } from './data-migrations'

export interface Migrations {
  /** Holds DATABASE/NAME/migration.sql for each database and migration. */
  folder: string
  data: DataMigrations
}

const shippedMigrations = (): Migrations => ({ folder: packagePath('prisma', 'migrations'), data: DATA_MIGRATIONS })

const [migration, fill] = [table('Migration'), table('PendingFill')]
const APPLIED = selectFrom('appliedMigrations', migration, migration)(`ORDER BY ${migration.name}`)

function runScript(session: Session, script: string): Promise<void> {
  return session.script(handwritten('migrationScript', script))
}

export function knownMigrations(kind: Database['kind'], { folder }: Migrations = shippedMigrations()): string[] {
  return readdirSync(join(folder, kind)).sort()
}

export async function appliedMigrations(session: Session): Promise<string[]> {
  return (await session.rows(APPLIED)).map(({ name }) => name)
}

/**
 * Brings the index up to date. All new SQL is one transaction, so a crash leaves the old tables or the new. Fills come
 * after it, so they see the tables as today's schema describes them, and go on where a crash stopped them.
 * Throws `UnusableIndex`, having changed nothing, if a migration asks for a rebuild.
 */
export async function migrate(
  database: Database,
  onProgress: (progress: FillProgress) => void = (): void => {},
  migrations: Migrations = shippedMigrations(),
): Promise<void> {
  await database.write((session) => changeTables(session, database.kind, migrations))
  // Each batch commits with its position, so a crash loses one batch at most.
  for (;;) {
    const progress = await database.write((session) => fillNextBatch(session, migrations.data))
    if (!progress) return
    onProgress(progress)
  }
}

/** A new index starts at the last baseline, which stands for its migration and all before it. */
function scriptsFor(folder: string, due: string[], isNew: boolean): string[] {
  const baseline = isNew ? due.findLastIndex((name) => existsSync(join(folder, name, 'baseline.sql'))) : -1
  const scripts = due.map((name, at) => join(folder, name, at === baseline ? 'baseline.sql' : 'migration.sql'))
  return scripts.slice(Math.max(0, baseline))
}

async function changeTables(session: Session, kind: Database['kind'], migrations: Migrations): Promise<void> {
  await session.dialect.checkTables?.(session)
  await runScript(
    session,
    `CREATE TABLE IF NOT EXISTS ${migration} (${migration.name} TEXT NOT NULL PRIMARY KEY);
     CREATE TABLE IF NOT EXISTS ${fill} (${fill.migration} TEXT NOT NULL PRIMARY KEY,
                                         ${fill.nextId} ${kind === 'sqlite' ? 'INTEGER' : 'BIGINT'} NOT NULL)`,
  )
  const [known, applied] = [knownMigrations(kind, migrations), await appliedMigrations(session)]
  const newer = applied.find((name) => !known.includes(name))
  if (newer)
    throw new UserError(
      `The index is from a newer version (it has the migration ${newer}). Upgrade ncoin, or run "ncoin reindex"`,
    )
  const due = known.filter((name) => !applied.includes(name))

  if (applied.length > 0 && due.length > 0) {
    const rebuild = due.find((name) => migrations.data[name]?.kind === 'rebuild')
    if (rebuild) throw new UnusableIndex(`the migration ${rebuild} asks for it`)
    // Every read starts at this table. Locking it first lets the reads under way finish, without a deadlock.
    if (kind === 'postgresql') await runScript(session, `LOCK TABLE ${table('IndexState')}`)
  }
  for (const path of scriptsFor(join(migrations.folder, kind), due, applied.length === 0))
    await runScript(session, readFileSync(path, 'utf8'))
  for (const name of due) {
    await session.prisma.migration.create({ data: { name } satisfies Row<'Migration'> })
    const step = migrations.data[name]
    if (step?.kind === 'fill') await queueFill(session, name, step)
  }
}

export interface FillProgress {
  migration: string
  /** How many of the `total` ids are filled. */
  done: number
  total: number
}

const ID_RANGES: Record<Fill['over'], (state: IndexState) => { first: number; end: number }> = {
  Block: (state) => ({ first: state.lowestBlockId, end: state.depth + 1 }),
  Transaction: (state) => ({ first: state.lowestTransactionId, end: state.transactions }),
  Account: (state) => ({ first: 1, end: state.nextAccountId }),
}

/** Finds the state whether or not it is hidden. */
async function findState({ prisma }: Session): Promise<IndexState | null> {
  return withNumbers(await prisma.indexState.findFirst())
}

/** Notes that the fill is due, and hides the index from readers until it is done. An empty index needs no fill. */
async function queueFill(session: Session, migration: string, { over }: Fill): Promise<void> {
  const state = await findState(session)
  if (!state) return
  const data: Row<'PendingFill'> = { migration, nextId: ID_RANGES[over](state).first }
  await session.prisma.pendingFill.create({ data })
  await session.prisma.indexState.updateMany({ data: { id: STATE_ID.hidden } })
}

/** Null if no fill is pending. */
async function fillNextBatch(session: Session, steps: DataMigrations): Promise<FillProgress | null> {
  const { pendingFill, indexState } = session.prisma
  const [pending, following] = withNumbers(await pendingFill.findMany({ orderBy: { migration: 'asc' } }))
  if (!pending) return null
  const { migration } = pending
  const fill = steps[migration] as Fill
  const { first, end } = ID_RANGES[fill.over]((await findState(session))!)
  const nextId = Math.min(end, pending.nextId + fill.batchSize)
  await fill.fill(session, { low: pending.nextId, high: nextId - 1 })

  if (nextId < end) await pendingFill.update({ where: { migration }, data: { nextId } })
  else {
    await pendingFill.delete({ where: { migration } })
    // The version rises, so that no answer from before the migration is reused.
    if (!following) await indexState.updateMany({ data: { id: STATE_ID.readable, version: { increment: 1 } } })
  }
  return { migration, done: nextId - first, total: end - first }
}
