'use client'
import { useEffect, useLayoutEffect, useState, type ReactNode } from 'react'
import { createPortal } from 'react-dom'
import { countOf } from '../../../node/support/text'
import { setFreshness } from './freshness'
import { useListsInUse, usesTouch, waitingIn, type Waiting } from './lists'
import { useReplaced } from './use-replaced'

interface Content {
  /** The hash of the newest block in the state that it shows. */
  tip: string | null
  /** From `healthOf`. An update that changes it is never held back. */
  health: string | null
  children: ReactNode
}

function wordsFor({ rows, mayBeMore }: Waiting): string {
  if (rows === 0) return 'Updates wait'
  return `${mayBeMore ? 'At least ' : ''}${countOf(rows, 'new row waits', 'new rows wait')}`
}

interface UpdateProps {
  latest: Content
  inUse: Element[]
  shownTip: string | null
  show: (content: Content) => void
}

/** Renders an update outside the document, to see what it would change. */
function Update({ latest, inUse, shownTip, show }: UpdateProps): ReactNode {
  const [outside] = useState(() => document.createElement('div'))
  const [waiting, setWaiting] = useState<Waiting | null>(null)
  const isWaiting = waiting !== null
  const isForked = useReplaced(shownTip, latest.tip, isWaiting)

  useLayoutEffect(() => {
    const found = isForked ? null : waitingIn(outside, inUse)
    if (found) setWaiting(found)
    else show(latest)
  }, [latest, inUse, isForked, outside, show])

  useEffect(() => {
    if (!isWaiting) return
    setFreshness({ isHeld: true })
    return (): void => setFreshness({ isHeld: false })
  }, [isWaiting])

  const showNow = (
    <button type="button" className="button primary" onClick={() => show(latest)}>
      Show
    </button>
  )
  return (
    <>
      {createPortal(latest.children, outside)}
      <p className="toast waiting" role="status" hidden={!waiting}>
        {waiting && wordsFor(waiting)}
        {waiting && (usesTouch() ? showNow : ' until you leave this list.')}
      </p>
    </>
  )
}

/**
 * Keeps its content as it is while an update would move the rows of a list that is in use. All of it waits, and not
 * the list alone, since whatever grows above a list moves it too.
 */
export function Held(latest: Content): ReactNode {
  const [shown, show] = useState(latest)
  const inUse = useListsInUse(shown)
  const isNew = latest.children !== shown.children
  const mayWait = inUse.length > 0 && latest.health === shown.health
  if (isNew && !mayWait) show(latest)
  return (
    <>
      {shown.children}
      {isNew && mayWait && <Update latest={latest} inUse={inUse} shownTip={shown.tip} show={show} />}
    </>
  )
}
