// libsql is slow to hand over rows, and above all their bytes, each of which gets memory of its own. So a statement
// whose rows have bytes gives them all as one JSON text.

/** Bytes longer than this are left out, and the rows are read in the plain way. The text would take too much memory. */
const MOST_BYTES = 4096

export type Value = bigint | number | string | Uint8Array | null

export interface Packing {
  /** Takes the same parameters as the plain statement, and gives one text. */
  sql: string
  /** Null if a value was too long. */
  unpack(text: string): Value[][] | null
}

/** Null if the statement gains nothing by it. A column that is an expression has no type. */
export function packingOf(sql: string, columns: { type: string | null }[]): Packing | null {
  const types = columns.map(({ type }) => type)
  if (!types.includes('BLOB')) return null
  const names = types.map((_type, at) => `column_${at}`)
  const mayBeBytes = types.flatMap((type, at) => (type === 'INTEGER' || type === 'TEXT' ? [] : [at]))
  const isBytes = (at: number): string => `typeof(${names[at]}) = 'blob'`
  const values = names.map((name, at) =>
    mayBeBytes.includes(at)
      ? `iif(${isBytes(at)}, iif(length(${name}) > ${MOST_BYTES}, NULL, hex(${name})), ${name})`
      : name,
  )
  // Each row ends with a number whose bits tell which of its values are bytes.
  const bits = mayBeBytes.map((at, bit) => `((${isBytes(at)}) << ${bit})`).join(' | ')
  return {
    // SQLite feeds an aggregate in the order of its subquery.
    sql: `WITH packed (${names.join(', ')}) AS (${sql})
          SELECT json_group_array(json_array(${values.join(', ')}, ${bits})) FROM packed`,
    unpack(text): Value[][] | null {
      const rows = JSON.parse(text) as Value[][]
      for (const row of rows) {
        for (let left = row.pop() as number, bit = 0; left > 0; left >>= 1, bit++) {
          if ((left & 1) === 0) continue
          const hex = row[mayBeBytes[bit]!] as string | null
          if (hex === null) return null
          row[mayBeBytes[bit]!] = Buffer.from(hex, 'hex')
        }
      }
      return rows
    },
  }
}
