import type { ReactNode } from 'react'
import { currentDisplay } from '../site/current-display'
import { isNarrowed } from './filter-reader'
import { periodsAt } from './periods'
import { FilterFormView, type FilterFormProps } from './filter-form-view'

export const FILTER_FORM = 'filter'

/** A range with its presets, further boxes, and what is wrong with them. */
export async function FilterForm(props: FilterFormProps): Promise<ReactNode> {
  const { params, faults, zone } = props.state
  return (
    <FilterFormView
      {...props}
      id={FILTER_FORM}
      keep={{ times: (await currentDisplay()).params.times, ...props.keep }}
      periods={zone ? periodsAt(Date.now(), zone) : []}
      canClear={isNarrowed(params) || faults.length > 0}
    />
  )
}
