'use client'
import type { ReactNode } from 'react'
import type { WarningAnswer } from '../../../indexer/answers'
import { countOf } from '../../../node/support/text'
import { sitePath } from './base-path'
import { useFreshness } from '../live/freshness'

/** Each authority that is away has a warning of its own, and there can be dozens. */
const BRIEF_WARNINGS = 2

/** The node's warnings in its own words, most serious first. */
export function Warnings({ rendered, showsAll }: { rendered: WarningAnswer[]; showsAll: boolean }): ReactNode {
  const warnings = useFreshness().status?.warnings ?? rendered
  const listed = showsAll ? warnings : warnings.slice(0, BRIEF_WARNINGS)
  const more = warnings.length - listed.length
  if (warnings.length === 0) return null
  return (
    <ul className="warnings warn" aria-label="Warnings">
      {listed.map(({ detail }) => (
        <li key={detail}>{detail}</li>
      ))}
      {more > 0 && (
        <li>
          {/* Leaving the wallet would close its key. */}
          <a href={sitePath('/network')} target="_blank">
            See {countOf(more, 'more warning')}
          </a>
        </li>
      )}
    </ul>
  )
}
