'use client'

import { useState, type ReactNode } from 'react'
import type { BlockRef } from '../../../node/protocol/types'
import { countOf } from '../../../node/support/text'
import { usesTouch } from '../live/lists'
import { useReplaced } from '../live/use-replaced'

/** On a touch screen the strip's tiles stay until a tap brings the new ones. The rest of the home page stays live. */
export function SteadyTiles(latest: { tip: BlockRef; children: ReactNode }): ReactNode {
  const [shown, show] = useState(latest)
  const newer = latest.tip.depth - shown.tip.depth
  const mayWait = newer > 0 && usesTouch()
  const isForked = useReplaced(shown.tip.hash, latest.tip.hash, mayWait)
  const waits = mayWait && !isForked
  if (!waits && latest.children !== shown.children) show(latest)
  return (
    <>
      {shown.children}
      {waits && (
        <button type="button" className="button primary" onClick={() => show(latest)}>
          Show {countOf(newer, 'new block')}
        </button>
      )}
    </>
  )
}
