'use client'
import { usePathname, useSearchParams } from 'next/navigation'
import { useEffect, useRef, useState, type KeyboardEvent, type ReactNode } from 'react'
import type { MatchAnswer } from '../../../indexer/search-answers'
import { LIMITS } from '../../../node/protocol/limits'
import { startsLikeWords } from '../../../node/protocol/secrets'
import { describeError, explorerClient } from '../browser/explorer-client'
import { listen } from '../browser/listen'
import { stopSecrets, whyUnsendable } from '../browser/secret-guard'
import { listenToFeed } from '../live/feed'
import { pace } from '../live/pacer'
import { sitePath } from '../site/base-path'
import { matchPath } from '../site/links'
import { hasCurrency, setCurrency } from '../values/money'
import { isPending, MatchSummary } from './match'

const SUGGESTIONS = 6
const TYPING_PAUSE_MS = 150

interface Suggestions {
  /** The text that they answer. */
  text: string
  matches: MatchAnswer[]
  note?: string
}

async function suggest(text: string, tz: string): Promise<Suggestions> {
  const refusal =
    whyUnsendable(text) ??
    (startsLikeWords(text) && 'These could be recovery words, so nothing is sent until you press Enter.')
  if (refusal) return { text, matches: [], note: refusal }
  try {
    // The page for a wrong link reads nothing from the chain.
    if (!hasCurrency()) setCurrency((await explorerClient().status()).network)
    const { items, total, capped, notFound } = await explorerClient().search(text, { limit: SUGGESTIONS, tz })
    if (total === 0)
      return { text, matches: [], note: `No match${capped ? ' so far' : ''}. Press Enter to see what was tried.` }
    const more = total > items.length || capped ? ['Press Enter for more.'] : []
    return { text, matches: items, note: [...notFound.slice(0, 2), ...more].join(' ') }
  } catch (error) {
    return { text, matches: [], note: describeError(error) }
  }
}

/** Those of an earlier text stay until the new ones come, so that the list does not flicker. */
function useSuggestions(text: string, zone: string): Suggestions | null {
  const [suggestions, setSuggestions] = useState<Suggestions | null>(null)
  useEffect(() => {
    if (!text.trim()) return setSuggestions(null)
    let current = true
    let mayChange = true
    const asking = pace(async () => {
      if (!mayChange) return
      const answer = await suggest(text, zone)
      mayChange = answer.matches.some(isPending)
      if (current) setSuggestions(answer)
    })
    let stopListening: (() => void) | undefined
    const timer = setTimeout(() => {
      asking.request()
      stopListening = listenToFeed(() => asking.request())
    }, TYPING_PAUSE_MS)
    return (): void => {
      current = false
      clearTimeout(timer)
      asking.cancel()
      stopListening?.()
    }
  }, [text, zone])
  return suggestions
}

/** A plain form, so it works without JavaScript. With it, it suggests matches, and `/` focuses it. */
export function SearchBox({ zone }: { zone: string }): ReactNode {
  const input = useRef<HTMLInputElement>(null)
  const query = useSearchParams()
  const searched = usePathname() === '/search' ? (query.get('q') ?? '') : ''
  const [typed, setTyped] = useState('')
  // By its link, since a block can change the order of the suggestions.
  const [chosenPath, setChosenPath] = useState<string>()
  const suggestions = useSuggestions(typed, zone)
  const matches = suggestions?.matches ?? []
  // Keys are quicker than the eye, so they never choose among the suggestions for an earlier text.
  const paths = suggestions?.text === typed ? matches.map(matchPath) : []
  const active = paths.findIndex((path) => path === chosenPath)

  useEffect(() => {
    return listen(window, ['keydown'], (event) => {
      const typing = event.target instanceof Element && event.target.closest('input, textarea, select')
      if (event.key !== '/' || event.ctrlKey || event.metaKey || typing) return
      event.preventDefault()
      input.current?.focus()
      input.current?.select()
    })
  }, [])

  // The box is on every page, so it guards the other forms too.
  useEffect(() => listen(window, ['submit'], stopSecrets), [])

  function suggestFor(text: string): void {
    setTyped(text)
    setChosenPath(undefined)
  }

  function onKeyDown(event: KeyboardEvent): void {
    const chosen = paths[active]
    if (event.key === 'ArrowDown') setChosenPath(paths[active + 1])
    else if (event.key === 'ArrowUp') setChosenPath(paths[active < 0 ? paths.length - 1 : active - 1])
    else if (event.key === 'Escape' && suggestions) suggestFor('')
    else if (event.key === 'Enter' && chosen) location.assign(chosen)
    else return
    event.preventDefault()
  }

  return (
    <form className="search icon-search" action={sitePath('/search')} role="search">
      <input
        ref={input}
        name="q"
        type="search"
        role="combobox"
        aria-label="Search"
        aria-autocomplete="list"
        aria-expanded={matches.length > 0}
        aria-controls="suggestions"
        aria-activedescendant={matches[active] && `suggestion-${active}`}
        placeholder="Search by id, date or text"
        defaultValue={searched}
        maxLength={LIMITS.searchCharacters}
        autoComplete="off"
        autoCapitalize="off"
        spellCheck={false}
        onChange={(event) => suggestFor(event.target.value)}
        onBlur={() => suggestFor('')}
        onKeyDown={onKeyDown}
      />
      <kbd className="needs-js" aria-hidden>
        /
      </kbd>
      <div className="suggestions" hidden={!suggestions} onMouseDown={(event) => event.preventDefault()}>
        <div id="suggestions" role="listbox" aria-label="Suggestions" hidden={matches.length === 0}>
          {matches.map((match, index) => (
            <a
              key={index}
              id={`suggestion-${index}`}
              className="match"
              role="option"
              aria-selected={index === active}
              tabIndex={-1}
              href={matchPath(match)}
            >
              <MatchSummary match={match} />
            </a>
          ))}
        </div>
        {suggestions?.note && <p role="status">{suggestions.note}</p>}
      </div>
    </form>
  )
}
