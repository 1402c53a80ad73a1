import { readdirSync, readFileSync, rmSync, statSync } from 'node:fs'
import { join } from 'node:path'
import pg from 'pg'
import type { BenchChain } from './chains'

export interface Setting {
  small: BenchChain
  large: BenchChain
  empty: BenchChain
  /** Where the data folders go. */
  folder: string
  /** A PostgreSQL server on which databases may be made, or undefined for SQLite. */
  databaseUrl: string | undefined
  loadSeconds: number
  repeats: number
  listeners: number
}

async function onServer(url: string, sql: string) {
  const client = new pg.Client(url)
  await client.connect()
  return client.query(sql).finally(() => client.end())
}

export const bytesIn = (folder: string) =>
  readdirSync(folder, { recursive: true, encoding: 'utf8' }).reduce(
    (sum, file) => sum + statSync(join(folder, file)).size,
    0,
  )

/** One node's data folder and, on PostgreSQL, its database. */
export function placeOf({ folder, databaseUrl }: Pick<Setting, 'folder' | 'databaseUrl'>, name: string) {
  const data = join(folder, `${databaseUrl ? 'postgresql' : 'sqlite'}-${name}`)
  const database = `ncoin_bench_${name}`
  const ownUrl = databaseUrl && Object.assign(new URL(databaseUrl), { pathname: `/${database}` }).href
  return {
    data,
    flags: ['-d', data, ...(ownUrl ? ['--database-url', ownUrl] : [])],
    async clear() {
      rmSync(data, { recursive: true, force: true })
      if (!databaseUrl) return
      await onServer(databaseUrl, `DROP DATABASE IF EXISTS ${database}`)
      await onServer(databaseUrl, `CREATE DATABASE ${database}`)
    },
    /** Some hosts drop unused files from memory within minutes. The large chain alone would then be read from the disk. */
    readFolder() {
      for (const file of readdirSync(data, { withFileTypes: true }))
        if (file.isFile()) readFileSync(join(data, file.name))
    },
    async bytes() {
      const files = bytesIn(data)
      if (!databaseUrl) return files
      return (
        files + Number((await onServer(databaseUrl, `SELECT pg_database_size('${database}') AS size`)).rows[0].size)
      )
    },
  }
}
