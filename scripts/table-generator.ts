// A Prisma generator. It writes each model's table, key and columns as data, for the SQL that we write by hand.
// Prisma sends it one JSON-RPC request on each line of stdin, and reads the replies from stderr.
import { mkdirSync, writeFileSync } from 'node:fs'
import { dirname } from 'node:path'
import { createInterface } from 'node:readline'
import type { DMMF } from '@prisma/client/runtime/client'

const COLUMN_TYPES: Record<string, string> = { BigInt: 'integer', String: 'text', Bytes: 'bytes' }

interface GenerateOptions {
  dmmf: DMMF.Document
  generator: { output: { value: string } }
}

function describeColumn({ name, dbName, type, isRequired, isList }: DMMF.Field): object {
  if (!COLUMN_TYPES[type] || isList)
    throw new Error(`The column ${name} must have one of the types ${Object.keys(COLUMN_TYPES).join(', ')}`)
  return { name: dbName ?? name, type: COLUMN_TYPES[type], nullable: !isRequired }
}

function describeTable({ name, dbName, primaryKey, fields }: DMMF.Model): object {
  const columns = fields.filter(({ kind }) => kind !== 'object')
  return {
    name: dbName ?? name,
    key: primaryKey?.fields ?? columns.filter(({ isId }) => isId).map(({ name }) => name),
    columns: Object.fromEntries(columns.map((field) => [field.name, describeColumn(field)])),
  }
}

function generate({ dmmf, generator: { output } }: GenerateOptions): null {
  const tables = Object.fromEntries(dmmf.datamodel.models.map((model) => [model.name, describeTable(model)]))
  mkdirSync(dirname(output.value), { recursive: true })
  writeFileSync(
    output.value,
    `// Generated from prisma/schema.prisma.\nexport const TABLES = ${JSON.stringify(tables, null, 2)} as const\n`,
  )
  return null
}

for await (const line of createInterface({ input: process.stdin })) {
  const { id, method, params } = JSON.parse(line) as { id: number; method: string; params: GenerateOptions }
  const reply = (body: object): void => console.error(JSON.stringify({ jsonrpc: '2.0', id, ...body }))
  try {
    reply({ result: method === 'generate' ? generate(params) : { manifest: { prettyName: 'Tables' } } })
  } catch (error) {
    reply({ error: { code: -32000, message: (error as Error).message } })
  }
}
