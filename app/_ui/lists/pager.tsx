import type { ReactNode } from 'react'
import { LIMITS } from '../../../node/protocol/limits'
import { countOf } from '../../../node/support/text'
import { Empty, StepLink } from '../elements/basics'
import type { Pin } from '../filters/query'
import { HiddenParams, NumberInput, QueryForm } from '../filters/query-form'
import { currentDisplay } from '../site/current-display'
import { withParams, type Params } from '../site/links'
import { count } from '../values/format'

interface PagedList {
  items: unknown[]
  next: string | null
  previous?: string | null
  /** Null where the matches are not counted. Such a list goes by cursor. */
  total: number | null
  offset: number | null
  /** The depth at which a search for more rows stopped. */
  scannedTo?: number | null
}

interface PagedProps {
  list: PagedList
  path: string
  params?: Params
  /** The query parameter of a page's second or third list. */
  name?: string
  pin?: Pin
  /** The list's cursors already hold the pinned depth, so the links leave out `asOf`. */
  byCursor?: boolean
  /** Where the first page is held, for such a list. */
  firstPath?: string
  /** Rows in a page. */
  size?: number
  /** What a row of an uncounted list is, if not a match. */
  noun?: string
  empty: ReactNode
  children: ReactNode
}

interface Links {
  anchor: string
  /** The first page, as the list stands now. */
  newest: string
  first: string
  to(place: Params): string
}

/** Where each step leads. Null for one that leads nowhere. */
type Steps = Record<'first' | 'previous' | 'next', string | null> & { last?: string | null }

function StepLinks({ first, previous, next, last }: Steps): ReactNode {
  return (
    <div className="steps">
      <StepLink icon="first" name="First page" path={first} />
      <StepLink icon="left" name="Previous page" path={previous} />
      <StepLink icon="right" name="Next page" path={next} />
      {last !== undefined && <StepLink icon="last" name="Last page" path={last} />}
    </div>
  )
}

function cursorSteps({ previous = null, next }: PagedList, { to, first }: Links): Steps {
  return {
    first: previous && first,
    previous: previous && to({ cursor: previous }),
    next: next && to({ cursor: next }),
  }
}

/** For a filter that scans the chain in parts. It says that nothing matches only once the scan is complete. */
function UncountedPages({ list, links, noun, empty, children }: PagedProps & { links: Links }): ReactNode {
  const { items, previous, next, scannedTo = null } = list
  const rows = items.length
  if (!previous && !next) return rows > 0 ? children : <Empty>{empty}</Empty>
  const searched = scannedTo === null ? '' : ` as far as block ${count(scannedTo)}`
  const none = next ? (
    <>
      No match{searched}. <a href={links.to({ cursor: next })}>Keep looking</a>
    </>
  ) : (
    'There are no more matches.'
  )
  return (
    <>
      {rows > 0 ? children : <Empty>{none}</Empty>}
      <nav className="pager" aria-label="Pages">
        <p>
          {noun ? countOf(rows, noun) : countOf(rows, 'match', 'matches')}
          {searched || ' on this page'}
        </p>
        <StepLinks {...cursorSteps(list, links)} />
      </nav>
    </>
  )
}

function NumberedPages(props: PagedProps & { links: Links; total: number }): ReactNode {
  const { list, total, links, path, params, name = 'page', size = LIMITS.defaultPageSize, empty, children } = props
  const [rows, next] = [list.items.length, list.next]
  if (total === 0) return <Empty>{empty}</Empty>
  if (rows === total) return children

  const offset = list.offset ?? 0
  const pages = Math.ceil(total / size)
  // A link with a cursor can start in the middle of a page. Previous and Next then repeat some rows, and skip none.
  const before = Math.min(pages, Math.ceil(offset / size))
  const page = Math.min(pages, Math.floor(offset / size) + 1)
  const toPage = (number: number): string => links.to({ [name]: number > 1 ? number : undefined })
  const steps =
    props.byCursor && rows > 0
      ? cursorSteps(list, links)
      : {
          first: offset > 0 ? links.first : null,
          previous: offset > 0 ? toPage(before) : null,
          next: next && toPage(page + 1),
        }
  return (
    <>
      {rows > 0 ? children : <Empty>This list ends on page {count(pages)}.</Empty>}
      <nav className="pager" aria-label={name === 'page' ? 'Pages' : `Pages of ${name}`}>
        <p>
          {rows > 0 ? `${count(offset + 1)}–${count(offset + rows)}` : 'None'} of {count(total)}
        </p>
        <QueryForm action={`${path}#${links.anchor}`}>
          <HiddenParams params={{ ...params, [name]: undefined }} />
          <label>
            Page
            <NumberInput name={name} min={1} max={pages} required defaultValue={page} />
          </label>
          of {count(pages)}
          <button className="button">Go</button>
        </QueryForm>
        <StepLinks {...steps} last={next && toPage(pages)} />
      </nav>
    </>
  )
}

export function PinNote({ pin, newest, noun }: { pin: Pin | undefined; newest: string; noun: string }): ReactNode {
  if (!pin?.isHeld) return null
  return (
    <p className="pinned">
      This {noun} stays as of block {count(pin.depth)} while you read. <a href={newest}>Show the newest</a>
    </p>
  )
}

/** A page of a list, with its total and the links to the other pages. Without rows, it says why there are none. */
export async function Paged(props: PagedProps): Promise<ReactNode> {
  const { list, path, name = 'page', pin, byCursor } = props
  const unpinned = { ...(await currentDisplay()).params, ...props.params }
  const params = { ...unpinned, asOf: byCursor ? undefined : pin?.depth }
  // A step lands on the list, and not on the top of the page.
  const anchor = name === 'page' ? 'list' : `list-of-${name}`
  const links: Links = {
    anchor,
    newest: `${withParams(path, { ...unpinned, [name]: undefined })}#${anchor}`,
    first: `${props.firstPath ?? withParams(path, { ...params, [name]: undefined })}#${anchor}`,
    to: (place) => `${withParams(path, { ...params, ...place })}#${anchor}`,
  }
  return (
    <>
      <span className="list-start" id={anchor} />
      <PinNote pin={pin} newest={links.newest} noun="list" />
      {list.total === null ? (
        <UncountedPages {...props} links={links} />
      ) : (
        <NumberedPages {...props} params={params} total={list.total} links={links} />
      )}
    </>
  )
}
