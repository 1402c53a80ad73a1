import { readdirSync, readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { migrate } from '../../indexer/database/migrations/migrate'
import { openDatabase } from '../../indexer/database/open'
import { packagePath } from '../../node/support/package-root'
import { describeOnBothDatabases, indexFor, type DatabaseKind } from '../support/postgres'
import { scratchFolder } from '../support/scratch'

const TYPES = {
  sqlite: { BigInt: 'integer', String: 'text', Bytes: 'blob' },
  postgresql: { BigInt: 'bigint', String: 'text', Bytes: 'bytea' },
}

/** One line for each column, primary key and index. */
const CATALOGUE = {
  sqlite: `
    SELECT t.name || '.' || c.name || ' ' || lower(c.type) || iif(c."notnull", '', ' null') AS line
    FROM sqlite_schema t, pragma_table_info(t.name) c WHERE t.type = 'table'
    UNION ALL SELECT t.name || ' key ' || (SELECT group_concat(name) FROM (SELECT name FROM pragma_table_info(t.name) WHERE pk ORDER BY pk))
    FROM sqlite_schema t WHERE t.type = 'table'
    UNION ALL SELECT t.name || iif(i."unique", ' unique ', ' index ') || i.name || ' ' || (SELECT group_concat(name) FROM pragma_index_info(i.name))
    FROM sqlite_schema t, pragma_index_list(t.name) i WHERE t.type = 'table' AND i.origin <> 'pk'`,
  postgresql: `
    SELECT table_name || '.' || column_name || ' ' || data_type || CASE is_nullable WHEN 'YES' THEN ' null' ELSE '' END AS line
    FROM information_schema.columns WHERE table_schema = 'ncoin' AND table_name NOT IN (SELECT viewname FROM pg_views)
    UNION ALL SELECT tablename
      || CASE WHEN indexname LIKE '%pkey' THEN ' key' WHEN indexdef LIKE '%UNIQUE%' THEN ' unique ' || indexname ELSE ' index ' || indexname END
      || ' ' || translate(substring(indexdef FROM '\\(([^)]*)\\)'), ' "', '')
    FROM pg_indexes WHERE schemaname = 'ncoin'`,
}

function linesOfSchema(database: DatabaseKind) {
  const schema = readFileSync(packagePath('prisma', 'schema.prisma'), 'utf8')
  return [...schema.matchAll(/^model \w+ \{([^}]*)\}/gm)].flatMap(([, body]) => {
    const table = /@@map\("(\w+)"\)/.exec(body!)![1]
    const columns = new Map<string, string>()
    const lines = []
    for (const [, field, type, optional, rest] of body!.matchAll(/^ {2}(\w+) +(\w+)(\??)(.*)/gm)) {
      if (schema.includes(`model ${type} {`)) continue
      const column = /@map\("(\w+)"\)/.exec(rest!)?.[1] ?? field!
      const unique = /@unique\(map: "(\w+)"/.exec(rest!)?.[1]
      columns.set(field!, column)
      lines.push(`${table}.${column} ${TYPES[database][type as 'String']}${optional ? ' null' : ''}`)
      if (rest!.includes('@id')) lines.push(`${table} key ${column}`)
      if (unique) lines.push(`${table} unique ${unique} ${column}`)
    }
    for (const [, kind, fields, name] of body!.matchAll(/@@(id|index|unique)\(\[(.*)\](?:, map: "(\w+)")?/g)) {
      const listed = fields!.split(', ').map((field) => columns.get(field))
      lines.push(`${table} ${kind === 'id' ? 'key' : `${kind} ${name}`} ${listed}`)
    }
    return lines
  })
}

describeOnBothDatabases('the migrations', (kind) => {
  test('make the tables that the Prisma schema describes', async () => {
    const database = await openDatabase(await indexFor(scratchFolder()), 'writer')
    await migrate(database)
    await migrate(database)
    const rows = await database.read((session) => session.rows<{ line: string | null }>(CATALOGUE[kind]))
    await database.close()
    const modelled = rows.map(({ line }) => line).filter((line) => line && !line.startsWith('payload_search'))
    expect(modelled).toContain('entries key account_id,sequence')
    expect(modelled.sort()).toEqual(linesOfSchema(kind).sort())
  })
})

test('both databases have the same migrations', () => {
  const names = (kind: DatabaseKind) => readdirSync(packagePath('prisma', 'migrations', kind))
  expect(names('postgresql')).toEqual(names('sqlite'))
})
