import type { ReactNode } from 'react'
import { currentDisplay } from '../site/current-display'
import { FilterFields, type FilterFormProps } from './filter-fields'
import { periodsAt } from './periods'

/** A range with its presets, further fields, and what is wrong with them. */
export async function FilterForm(props: FilterFormProps): Promise<ReactNode> {
  const { zone } = props.state
  const periods = zone === null ? null : periodsAt(Date.now(), zone)
  return <FilterFields {...props} display={(await currentDisplay()).params} periods={periods} />
}
