import type { ReactNode } from 'react'
import type { Moment } from '../../../indexer/parameters'
import type { Params } from '../site/links'
import { isBareDate } from '../values/date-words'
import { HiddenParams, NumberInput, QueryForm } from './query-form'

interface MomentFormsProps {
  path: string
  moment: Moment | undefined
  tip: number
  /** Null where blocks have no time. */
  zone: string | null
  /** The rest of the page's query, and the id of the form that it is typed in. */
  keep?: Params
  includes?: string
}

/** Looks back to a date or a block. Each has a form of its own, so that choosing one drops the other. */
export function MomentForms({ path, moment, tip, zone, keep = {}, includes }: MomentFormsProps): ReactNode {
  const at = String(moment?.at ?? '')
  return (
    <div className="tools">
      {zone && (
        <QueryForm className="inline-form" action={path} includes={includes}>
          <label title={`At the end of that day in ${zone}`}>
            On
            <input
              type={at === '' || isBareDate(at) ? 'date' : 'text'}
              name="at"
              aria-label="On date"
              max="9999-12-31"
              required
              defaultValue={at}
            />
          </label>
          <HiddenParams params={{ ...keep, tz: zone }} />
          <button className="button step icon-right" aria-label="Show that date" title="Show that date" />
        </QueryForm>
      )}
      <QueryForm className="inline-form" action={path} includes={includes}>
        <label>
          After block
          <NumberInput name="depth" max={tip} required defaultValue={moment?.depth} />
        </label>
        <HiddenParams params={keep} />
        <button className="button step icon-right" aria-label="Show that block" title="Show that block" />
      </QueryForm>
    </div>
  )
}
