import type { ReactNode } from 'react'
import type { SearchAnswer } from '../../indexer/search-answers'
import { LIMITS } from '../../node/protocol/limits'
import { countOf } from '../../node/support/text'
import { Card, Fact, Headline, Notice } from '../_ui/elements/basics'
import { pagingOf, textParam, wholeParam, type ListPageProps } from '../_ui/filters/query'
import { Paged } from '../_ui/lists/pager'
import { isPending } from '../_ui/search/match'
import { Results } from '../_ui/search/results'
import { answerPage } from '../_ui/site/answer-page'
import { sitePath } from '../_ui/site/base-path'
import { Frame } from '../_ui/site/frame'
import { matchPath, withParams, type Params } from '../_ui/site/links'
import { Redirect } from '../_ui/site/redirect'
import { count } from '../_ui/values/format'
import { hasPublicNames } from '../_ui/values/names'
import { DateTime } from '../_ui/values/time'
import { UserText } from '../_ui/values/user-text'
import { truncated } from '../_ui/values/visible-text'

const QUOTED_CHARACTERS = 100

function SearchHelp(): ReactNode {
  return (
    <Card title="What the search understands">
      <dl className="facts">
        <Fact name="A number">1234 finds that block, and the payloads that hold it</Fact>
        <Fact name="An id">A hash or an address in base64, base64url or hex, or its first 6 or more characters</Fact>
        <Fact name="Pasted text">A link, or a whole message that names ids, blocks, dates or notes</Fact>
        <Fact name="A date">2026-11-03, 3 Nov 2026 or November 2026, in your time zone</Fact>
        <Fact name="A payment">The sender’s address, a colon and the nonce</Fact>
        {hasPublicNames() && <Fact name="A public name">Any part of it</Fact>}
        <Fact name="Words">Payloads that hold them all, in any order. "Double quotes" keep words together</Fact>
      </dl>
    </Card>
  )
}

function Tried({ tried }: { tried: string[] }): ReactNode {
  return (
    <Card title="What was tried">
      <ul className="tried">
        {tried.map((attempt) => (
          <li key={attempt} className="icon-cross">
            <UserText text={attempt} />
          </li>
        ))}
      </ul>
      <p className="card-foot muted">
        Search reads the payloads of confirmed and pending transactions, up to {count(LIMITS.searchedPayloadCharacters)}{' '}
        characters of each.
      </p>
    </Card>
  )
}

/** What the search has not found, and what it has not looked at. */
function Limits({ found: { older, notFound, omitted }, params }: { found: SearchAnswer; params: Params }): ReactNode {
  return (
    <>
      {notFound.length > 0 && <Notice tone="warn">{notFound.join(' ')}</Notice>}
      {omitted.length > 0 && <Notice tone="warn">{omitted.join(' ')}</Notice>}
      {older && (
        <p className="search-on">
          <span>
            Payloads were searched back to block {count(older.depth)}
            {older.timestamp !== null && (
              <>
                , of <DateTime at={older.timestamp} />
              </>
            )}
            .
          </span>
          <a className="button" href={withParams(sitePath('/search'), { ...params, before: older.before })}>
            Search older payloads
          </a>
        </p>
      )}
    </>
  )
}

/** The headline's words before and after the text. "Nothing matches" is said only after a search of everything. */
function outcomeOf({ total, capped }: SearchAnswer, isOlder: boolean): [before: string, after: string] {
  const older = isOlder ? 'older ' : ''
  if (total > 0) return [`${countOf(total, `${older}match`, `${older}matches`)} for`, capped ? ' so far.' : '.']
  if (capped) return ['No match for', ' in what was searched.']
  return [isOlder ? 'No older payload matches' : 'Nothing matches', '.']
}

export default async function SearchPage({ searchParams }: ListPageProps): Promise<ReactNode> {
  const query = await searchParams
  const text = textParam(query, 'q') ?? ''
  return answerPage(async (view, status, display) => {
    const before = wholeParam(query, 'before')
    const tz = textParam(query, 'tz') ?? display.zone
    const found = await view.search(text, { ...pagingOf(query), before, tz, partial: true })
    if (found.tried.length === 0)
      return (
        <Frame status={status} title="Search">
          <Headline>Type what you are looking for into the search box.</Headline>
          <SearchHelp />
        </Frame>
      )
    const isOlder = before !== undefined
    if (found.total === 1 && found.items[0] && !found.capped && found.notFound.length === 0 && !isOlder)
      return <Redirect to={matchPath(found.items[0])} />
    const quoted = truncated(text, QUOTED_CHARACTERS)
    const [lead, end] = outcomeOf(found, isOlder)
    const newest = isOlder && (
      <a href={withParams(sitePath('/search'), { ...display.params, q: text })}>Back to the newest</a>
    )
    const waits = found.items.some(isPending)
    return (
      <Frame status={status} title={`Search for “${quoted}”`} follow={{ blocks: waits, pool: waits }}>
        <Headline detail={newest}>
          {lead} “<UserText text={quoted} />”{end}
        </Headline>
        <Limits found={found} params={{ ...display.params, q: text }} />
        {found.total > 0 ? (
          <Card>
            <Paged list={found} path={sitePath('/search')} params={{ q: text, before }} empty="">
              <Results matches={found.items} />
            </Paged>
          </Card>
        ) : (
          <>
            <Tried tried={found.tried} />
            <SearchHelp />
          </>
        )}
      </Frame>
    )
  })
}
