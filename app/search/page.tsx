import { redirect } from 'next/navigation'
import type { ReactNode } from 'react'
import type { SearchAnswer } from '../../indexer/answers'
import { answerPage } from '../components/answer-page'
import { Frame } from '../components/frame'
import { Card, Fact, Headline } from '../components/parts'
import { MatchSummary } from '../components/match'
import { Paged } from '../components/pager'
import { UserText } from '../components/user-text'
import { plural } from '../lib/format'
import { matchPath } from '../lib/links'
import { pagingOf, textParam, type ListPageProps } from '../lib/query'

const QUOTED = /^[^]{0,100}/u

/** A component, because `redirect` throws, and must do so outside the read. */
function Redirect({ to }: { to: string }): never {
  redirect(to)
}

function SearchHelp(): ReactNode {
  return (
    <Card title="What the search understands">
      <dl className="facts">
        <Fact name="A depth">1234, or #1,234</Fact>
        <Fact name="An id">A hash or an address in base64, base64url or hex, or its first 6 or more characters</Fact>
        <Fact name="A link">A pasted URL that holds an id</Fact>
        <Fact name="A payment">The sender’s address, a colon and the nonce</Fact>
        <Fact name="Any text">What a payload contains</Fact>
      </dl>
    </Card>
  )
}

function Matches({ text, found }: { text: string; found: SearchAnswer }): ReactNode {
  if (found.total === 0)
    return (
      <>
        <Card title="What was tried">
          <ul className="tried">
            {found.tried.map((attempt) => (
              <li key={attempt} className="icon-cross">
                <UserText text={attempt} />
              </li>
            ))}
          </ul>
        </Card>
        <SearchHelp />
      </>
    )
  return (
    <Card>
      <Paged list={found} path="/search" params={{ q: text }} empty="">
        <ol className="matches">
          {found.items.map((match, index) => (
            <li key={index}>
              <a className="match" href={matchPath(match)}>
                <MatchSummary match={match} />
              </a>
            </li>
          ))}
        </ol>
      </Paged>
    </Card>
  )
}

export default async function SearchPage({ searchParams }: ListPageProps): Promise<ReactNode> {
  const query = await searchParams
  const text = textParam(query, 'q') ?? ''
  return answerPage(async (view, status) => {
    if (!text.trim())
      return (
        <Frame status={status} title="Search">
          <Headline>Type what you are looking for into the search box.</Headline>
          <SearchHelp />
        </Frame>
      )
    const found = await view.search(text, pagingOf(query))
    if (found.total === 1 && found.items[0]) return <Redirect to={matchPath(found.items[0])} />
    const start = QUOTED.exec(text)![0]
    const quoted = start === text ? text : `${start}…`
    const matches = `${found.capped ? 'More than ' : ''}${plural(found.total, 'match', 'matches')} for`
    return (
      <Frame status={status} title={`Search for “${quoted}”`}>
        <Headline>
          {found.total === 0 ? 'Nothing matches' : matches} “<UserText text={quoted} />
          ”.
        </Headline>
        <Matches text={text} found={found} />
      </Frame>
    )
  })
}
