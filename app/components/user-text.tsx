import type { ReactNode } from 'react'
import { textRuns } from '../lib/visible-text'

/** Someone's text, which can neither reorder what stands around it nor hide a character. */
export function UserText({ text, keepLines }: { text: string; keepLines?: boolean }): ReactNode {
  const runs = textRuns(text, keepLines)
  return <bdi>{runs.map((run, index) => (run.escaped ? <mark key={index}>{run.text}</mark> : run.text))}</bdi>
}

export function Code({ text }: { text: string }): ReactNode {
  return (
    <pre className="code">
      <UserText text={text} keepLines />
    </pre>
  )
}
