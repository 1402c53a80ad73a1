import type { ReactNode } from 'react'
import type { List } from '../../indexer/answers'
import { LIMITS } from '../../node/protocol/limits'
import { count } from '../lib/format'
import { withParams, type Params } from '../lib/links'
import { NumberInput } from './number-input'
import { Empty, StepLink } from './parts'

/** Carries the rest of a page's query through a form. */
export function HiddenParams({ params }: { params: Params }): ReactNode {
  return Object.entries(params).map(
    ([name, value]) => (value ?? '') !== '' && <input key={name} type="hidden" name={name} value={String(value)} />,
  )
}

interface PagedProps {
  list: List<unknown>
  path: string
  params?: Params
  /** The query parameter of a page's second or third list. Such a list goes by page number alone. */
  name?: string
  empty: string
  children: ReactNode
}

/** A list's rows with its total, steps and page jump; or words for why it has none. */
export function Paged({ list, path, params = {}, name = 'page', empty, children }: PagedProps): ReactNode {
  const { items, offset, total, next } = list
  if (total === 0) return <Empty>{empty}</Empty>
  if (items.length === total) return children

  const size = LIMITS.defaultPageSize
  const pages = Math.ceil(total / size)
  // After a cursor the rows may straddle two pages. Stepping back then overlaps, and never skips.
  const before = Math.min(pages, Math.ceil(offset / size))
  const toPage = (page: number): string => withParams(path, { ...params, [name]: page > 1 ? page : undefined })
  const following = name === 'page' ? withParams(path, { ...params, cursor: next }) : toPage(before + 2)
  return (
    <>
      {items.length > 0 ? children : <Empty>This list ends on page {count(pages)}.</Empty>}
      <nav className="pager" aria-label={name === 'page' ? 'Pages' : `Pages of ${name}`}>
        <p>
          {items.length > 0 ? `${count(offset + 1)}–${count(offset + items.length)}` : 'None'} of {count(total)}
        </p>
        <form action={path}>
          <HiddenParams params={params} />
          <label>
            Page
            <NumberInput name={name} min={1} max={pages} required defaultValue={Math.min(pages, before + 1)} />
          </label>
          of {count(pages)}
          <button className="button">Go</button>
        </form>
        <div className="steps">
          <StepLink icon="first" name="First page" path={offset > 0 ? toPage(1) : null} />
          <StepLink icon="left" name="Previous page" path={offset > 0 ? toPage(before) : null} />
          <StepLink icon="right" name="Next page" path={next && following} />
          <StepLink icon="last" name="Last page" path={next && toPage(pages)} />
        </div>
      </nav>
    </>
  )
}
