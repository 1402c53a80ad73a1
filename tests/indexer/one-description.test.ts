// The schema is the one description of the tables, and the list of hand-written SQL is complete.
import { readdirSync, readFileSync } from 'node:fs'
import { relative } from 'node:path'
import ts from 'typescript'
import { expect, test } from 'vitest'
import { HANDWRITTEN } from '../../indexer/database/handwritten'
import { packagePath } from '../../node/support/package-root'
import { TABLES } from '../../prisma/generated/tables'

const read = (path: string) => readFileSync(packagePath(path), 'utf8')
const sources = readdirSync(packagePath('indexer'), { recursive: true, encoding: 'utf8' })
  .filter((name) => name.endsWith('.ts'))
  .map((name) => `indexer/${name}`)
const filesMatching = (pattern: RegExp) => sources.filter((path) => pattern.test(read(path))).sort()

const { options } = ts.convertCompilerOptionsFromJson(JSON.parse(read('tsconfig.json')).compilerOptions, packagePath())
const host = ts.createCompilerHost(options)
const parsed = new Map<string, ts.SourceFile | undefined>()

/** The compiler's complaints about some files, with other text in place of some. */
function errorsIn(files: string[], edits: Record<string, string> = {}) {
  const getSourceFile = (name: string, target: ts.ScriptTarget) => {
    const edited = edits[relative(packagePath(), name)]
    if (edited !== undefined) return ts.createSourceFile(name, edited, target)
    if (!parsed.has(name)) parsed.set(name, host.getSourceFile(name, target))
    return parsed.get(name)
  }
  const paths = files.map((file) => packagePath(file))
  const program = ts.createProgram(paths, options, { ...host, getSourceFile })
  return paths
    .flatMap((path) => program.getSemanticDiagnostics(program.getSourceFile(path)))
    .map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, ' '))
}

const ROWS = 'indexer/writer/block-rows.ts'
const WRITERS = [
  ROWS,
  'indexer/writer/event-writer.ts',
  ...['state', 'migrations/migrate', 'balance-extremes', 'records'].map((name) => `indexer/database/${name}.ts`),
]

test('a nullable column that is added to the schema alone does not compile, in any table', () => {
  const tables = structuredClone(TABLES)
  for (const [model, { columns }] of Object.entries(tables))
    columns[`addedTo${model}`] = { name: 'added', type: 'integer', nullable: true }
  const generated = `export const TABLES = ${JSON.stringify(tables)} as const`
  const errors = errorsIn(WRITERS, { 'prisma/generated/tables.ts': generated }).join('\n')
  for (const model of Object.keys(TABLES)) expect(errors).toContain(`Property 'addedTo${model}' is missing`)
})

test("a row's values cannot be swapped between columns of different types", () => {
  expect(errorsIn([ROWS])).toEqual([])
  const swapped = read(ROWS)
    .replace('parentHash: bytesOrNull', 'volume: bytesOrNull')
    .replace('      volume,', '      parentHash: volume,')
  expect(errorsIn([ROWS], { [ROWS]: swapped })).toHaveLength(2)
})

test('SQL that is not listed does not compile', () => {
  const file = 'indexer/database/state.ts'
  const unlisted = `import type { Session } from './database'
    import { handwritten } from './handwritten'
    export const calls = (session: Session) => [
      session.rows('SELECT 1'),
      session.run('SELECT 1'),
      session.script('SELECT 1'),
      session.rows(handwritten('unlisted', 'SELECT 1')),
      session.prisma.$queryRawUnsafe('SELECT 1'),
      session.rows(handwritten('totals', 'SELECT 1')),
    ]`
  expect(errorsIn([file], { [file]: unlisted })).toHaveLength(5)
})

test('each listed statement is written in one place, and nothing goes around the list', () => {
  const used = sources.flatMap((path) =>
    Array.from(read(path).matchAll(/\b(?:handwritten|selectFrom)(?:<[^(]*>)?\(\s*'(\w+)'/g), ([, name]) => name),
  )
  expect(used.sort()).toEqual(Object.keys(HANDWRITTEN).sort())
  expect(filesMatching(/\bas Sql\b/)).toEqual(['indexer/database/handwritten.ts'])
  expect(filesMatching(/\$(query|execute)Raw/)).toEqual([
    'indexer/database/postgresql/session.ts',
    'indexer/database/sqlite/sqlite.ts',
  ])
})
