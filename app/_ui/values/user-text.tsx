import type { ReactNode } from 'react'
import { textRuns } from './visible-text'

interface UserTextProps {
  text: string
  keepLines?: boolean
  /** It is a piece of a text that the caller isolates as a whole. */
  isPart?: boolean
}

/** Someone's text, which can neither reorder what stands around it nor hide a character. */
export function UserText({ text, keepLines, isPart }: UserTextProps): ReactNode {
  const runs = textRuns(text, keepLines).map((run, index) =>
    run.escaped ? <mark key={index}>{run.text}</mark> : run.text,
  )
  return isPart ? runs : <bdi>{runs}</bdi>
}

export function Code({ text }: { text: string }): ReactNode {
  return (
    <pre className="code">
      <UserText text={text} keepLines />
    </pre>
  )
}

/** A transaction's payload in a list. The mark has an icon, which no sender's text can have. */
export function Note({ payload, hidden }: { payload: string; hidden?: boolean }): ReactNode {
  if (hidden) return <span className="source icon-cross">Hidden by the operator</span>
  return payload && <UserText text={payload} />
}
