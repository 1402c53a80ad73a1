import type { ReactNode } from 'react'
import { Meter } from './basics'
import { percentOf, share } from '../values/format'

export interface Column<Row> {
  heading: ReactNode
  /** Of its cells. See styles/tables.css. */
  className?: string
  /** Follows the value on a narrow screen, where the headings are hidden. */
  unit?(row: Row): string
  cell(row: Row, index: number): ReactNode
}

/** `false` stands for a column that is left out. */
export type Columns<Row> = (Column<Row> | false)[]

interface TableProps<Row> {
  className: string
  columns: Columns<Row>
  rows: Row[]
  /** Identifies a row, so that it keeps its focus and selection when a live update moves it. */
  keyOf(row: Row, index: number): string | number
}

/** The classes that align or size a whole column, and so apply to its heading too. */
const HEADING_CLASS = /\b(number|c-(block|to|share|link))\b/

export function Table<Row>({ className, columns, rows, keyOf }: TableProps<Row>): ReactNode {
  const shown = columns.filter((column) => column !== false)
  return (
    <table className={className}>
      <thead>
        <tr>
          {shown.map((column, at) => (
            <th key={at} className={column.className?.match(HEADING_CLASS)?.[0]}>
              {column.heading}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row, index) => (
          <tr key={keyOf(row, index)}>
            {shown.map((column, at) => (
              <td key={at} className={column.className} data-unit={column.unit?.(row)}>
                {column.cell(row, index)}
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  )
}

/** A percentage and its bar, for a column of class `c-share`. */
export function Share({ part, whole }: { part: number | string; whole: number | string }): ReactNode {
  return (
    <>
      <span>{share(part, whole)}</span>
      <Meter percent={percentOf(part, whole)} />
    </>
  )
}
