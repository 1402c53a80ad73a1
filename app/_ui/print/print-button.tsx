'use client'
import { useEffect, type ReactNode } from 'react'
import { listen } from '../browser/listen'

/** `heldPath` is this page at its present block. Printing moves there, so that the next part is of the same block. */
export function PrintButton({ heldPath }: { heldPath?: string | false }): ReactNode {
  useEffect(
    () => listen(window, ['beforeprint'], () => heldPath && history.replaceState(null, '', heldPath)),
    [heldPath],
  )
  return (
    <button type="button" className="button needs-js" onClick={() => print()}>
      Print or save as PDF
    </button>
  )
}
