'use client'
import type { ReactNode } from 'react'
import { parseAddress } from '../../../node/protocol/ids'
import { Notice } from '../elements/basics'
import type { Display } from '../site/current-display'
import { withParams, type Params } from '../site/links'
import { isBareDate } from '../values/date-words'
import { parseWhole, shortId } from '../values/format'
import { figure, pageCurrency, unitName } from '../values/money'
import { UserText } from '../values/user-text'
import {
  FILTER_FORM,
  FILTER_LABELS,
  isNarrowed,
  type FilterName,
  type FilterParams,
  type FilterState,
} from './filter-state'
import type { Period } from './periods'
import { joinPeriod } from './query'
import { HiddenParams, NumberInput, QueryForm } from './query-form'
import { typedName } from './typed-amounts'

const OPTIONS: Partial<Record<FilterName, Record<string, string>>> = {
  kind: {
    '': 'Any',
    transfer: 'Transfers',
    payment: 'Payments',
    record: 'Records',
    reward: 'Rewards',
    issue: 'Newly issued',
  },
  final: { '': 'Any', true: 'Final only' },
  empty: { true: 'Shown', false: 'Left out' },
  order: { '': 'Newest first', asc: 'Oldest first' },
}
const DIRECTIONS = { '': 'All', in: 'In', out: 'Out' }
const NUMBERS: FilterName[] = ['fromDepth', 'toDepth', 'minAmount', 'maxAmount']
const LONG_TEXTS: FilterName[] = ['from', 'to', 'counterparty', 'producer', 'payload']

const isAmount = (name: FilterName): boolean => name === 'minAmount' || name === 'maxAmount'

function inUnit(baseUnits: string): string {
  const amount = parseWhole(baseUnits)
  return amount === null ? baseUnits : figure(amount)
}

function Box({ name, state }: { name: FilterName; state: FilterState }): ReactNode {
  const defaultValue = state.params[name] ?? (name === 'tz' ? state.zone! : '')
  const props = {
    name,
    defaultValue,
    'aria-invalid': state.faults.some(({ names }) => names.includes(name)) || undefined,
  }
  const options = OPTIONS[name]
  if (options)
    return (
      <select {...props}>
        {Object.entries(options).map(([value, text]) => (
          <option key={value} value={value}>
            {text}
          </option>
        ))}
      </select>
    )
  if (isAmount(name) && pageCurrency().decimals > 0)
    return (
      <input
        {...props}
        name={typedName(name)}
        className="number-input"
        inputMode="decimal"
        placeholder={unitName()}
        defaultValue={state.typed[name] ?? inUnit(defaultValue)}
      />
    )
  if (NUMBERS.includes(name)) return <NumberInput {...props} />
  // A date box would drop a month or a time of day that the URL gives.
  const isDate = (name === 'since' || name === 'until') && (defaultValue === '' || isRealDate(defaultValue))
  return isDate ? (
    <input type="date" max="9999-12-31" {...props} />
  ) : (
    <input spellCheck={false} autoCapitalize="off" {...props} />
  )
}

function isRealDate(text: string): boolean {
  return isBareDate(text) && new Date(text).toJSON()?.startsWith(text)
}

function Fields({ names, state }: { names: FilterName[]; state: FilterState }): ReactNode {
  return names.map((name) => (
    <label key={name} className={LONG_TEXTS.includes(name) ? 'filter-field long' : 'filter-field'}>
      <span>{FILTER_LABELS[name]}</span>
      <Box name={name} state={state} />
    </label>
  ))
}

/** Shows the value of a field that is hidden: under "More filters", or on paper. */
function InUse({ name, value }: { name: FilterName; value: string }): ReactNode {
  const address = name === 'payload' ? null : parseAddress(value)
  return (
    <span className="in-use">
      {FILTER_LABELS[name]}:{' '}
      <UserText
        text={OPTIONS[name]?.[value] ?? (address ? shortId(address) : isAmount(name) ? inUnit(value) : value)}
      />
    </span>
  )
}

function Presets({ params, periods }: { params: FilterParams; periods: Period[] }): ReactNode {
  const hasDepths = params.fromDepth !== undefined || params.toDepth !== undefined
  const current = !hasDepths && joinPeriod({ since: params.since ?? '', until: params.until ?? '' })
  const chosen = periods.find((period) => joinPeriod(period) === current)
  return (
    <div className="presets" role="group" aria-label="Period">
      {periods.map((period) => (
        <button
          key={period.name}
          name="period"
          value={joinPeriod(period)}
          aria-current={period === chosen || undefined}
        >
          {period.name}
        </button>
      ))}
    </div>
  )
}

/** Submit buttons, so that the other fields are sent too. They precede the hidden `direction`, and so override it. */
function Directions({ current = '' }: { current: string | undefined }): ReactNode {
  return (
    <div className="choices" role="group" aria-label={FILTER_LABELS.direction}>
      {Object.entries(DIRECTIONS).map(([value, name]) => (
        <button key={value} name="direction" value={value} aria-current={value === current || undefined}>
          {name}
        </button>
      ))}
    </div>
  )
}

export interface FilterFormProps {
  path: string
  /** Where on the page the visitor lands. */
  anchor?: string
  state: FilterState
  /** The boxes beside the range, and those under "More". */
  first?: FilterName[]
  more?: FilterName[]
  hasDirection?: boolean
  /** The page's days are those of UTC, whatever the visitor's zone. */
  isUtcOnly?: boolean
  /** The rest of the page's query. */
  keep?: Params
  action?: string
}

export function FilterFields(
  props: FilterFormProps & { display: Display['params']; periods: Period[] | null },
): ReactNode {
  const { path, state, display, periods, first = [], hasDirection, isUtcOnly, action = 'Filter' } = props
  const { params, faults, zone } = state
  const keep: Params = { times: display.times, ...props.keep }
  const anchor = props.anchor ? `#${props.anchor}` : ''
  const depths: FilterName[] = ['fromDepth', 'toDepth']
  const range: FilterName[] = zone ? ['since', 'until'] : depths
  const more: FilterName[] = [
    ...(props.more ?? []).filter((name) => name !== 'final' || state.hasFinality),
    ...(zone ? depths : []),
    ...(zone && !isUtcOnly ? ['tz' as const] : []),
  ]
  const isMoreAtFault = faults.some(({ names }) => names.some((name) => more.includes(name)))
  // The zone is stated beside the presets.
  const moreInUse = more.filter((name) => name !== 'tz' && name in params)
  const cleared = withParams(path, { ...keep, tz: isUtcOnly ? undefined : keep.at ? zone : display.tz }) + anchor
  const inUse = (Object.keys(params) as FilterName[]).map((name) => (
    <InUse key={name} name={name} value={params[name]!} />
  ))
  return (
    <QueryForm id={FILTER_FORM} className="filters" aria-label="Filter" action={path + anchor}>
      <div className="filter-fields">
        <Fields names={[...range, ...first]} state={state} />
        <div className="filter-actions">
          <button className="button primary">{action}</button>
          {(isNarrowed(params) || faults.length > 0) && <a href={cleared}>Clear</a>}
        </div>
      </div>
      <div className="filter-shortcuts">
        {hasDirection && <Directions current={params.direction} />}
        {periods && <Presets params={params} periods={periods} />}
        <p>{zone ? `Dates are in ${zone}.` : 'Blocks under classic rules have no time, so a range goes by block.'}</p>
      </div>
      {more.length > 0 && (
        <details open={isMoreAtFault}>
          <summary>
            More filters
            {moreInUse.map((name) => (
              <InUse key={name} name={name} value={params[name]!} />
            ))}
          </summary>
          <div className="filter-fields">
            <Fields names={more} state={state} />
            <div className="filter-actions">
              <button className="button">Apply</button>
            </div>
          </div>
        </details>
      )}
      {inUse.length > 0 && <p className="print-only">{inUse}</p>}
      <HiddenParams params={{ ...keep, direction: params.direction, empty: params.empty }} />
      {faults.map(({ text, fix }) => (
        <Notice key={text} tone="bad">
          {text} {fix && <a href={withParams(path, { ...params, ...fix.params, ...keep }) + anchor}>{fix.name}</a>}
        </Notice>
      ))}
    </QueryForm>
  )
}
