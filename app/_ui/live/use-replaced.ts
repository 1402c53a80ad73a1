import { useEffect, useState } from 'react'
import { explorerClient } from '../browser/explorer-client'

/** Rows that a fork has replaced are never held. This asks the server, since a lost connection can miss a `reorg`. */
export function useReplaced(shownTip: string | null, latestTip: string | null, isHeld: boolean): boolean {
  const [replaced, setReplaced] = useState<string>()
  useEffect(() => {
    if (!isHeld || shownTip === null || latestTip === shownTip) return
    void explorerClient()
      .block(shownTip)
      .then(
        ({ canonical }) => canonical || setReplaced(shownTip),
        () => setReplaced(shownTip),
      )
  }, [isHeld, latestTip, shownTip])
  return replaced === shownTip
}
