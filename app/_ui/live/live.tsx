'use client'
import { useRouter } from 'next/navigation'
import { useEffect, useEffectEvent, useRef, useState, useTransition, type ReactNode } from 'react'
import { saveBrowserZone } from '../site/display'
import type { Fingerprint, Follow } from './follow'
import { Follower, type FollowedPage } from './follower'
import { setFreshness, setPaused, useFreshness, usePaused } from './freshness'
import { attemptRefresh, markRefreshed } from './refresh'

const WORDS = { connecting: 'Live', open: 'Live', held: 'Held', cut: 'Offline', paused: 'Paused' }

/** Keeps the page current by having the server render it again, so it always shows one state of the index. */
export function Live({ follow, rendered }: { follow: Follow; rendered: Fingerprint | null }): ReactNode {
  const router = useRouter()
  const [connection, setConnection] = useState<'connecting' | 'open' | 'cut'>('connecting')
  const [refreshing, startRefresh] = useTransition()
  const followsChain = Boolean(follow.blocks || follow.pool)
  const paused = usePaused() && followsChain
  const wasPaused = useRef(false)
  const read = useEffectEvent(() => ({ follow, rendered }))

  useEffect(() => {
    if (!refreshing) markRefreshed()
  }, [refreshing])

  useEffect(() => {
    if (paused) {
      wasPaused.current = true
      return setFreshness({ isCurrent: false })
    }
    const page: FollowedPage = {
      read: () => read(),
      refresh: () => attemptRefresh(() => startRefresh(() => router.refresh())),
      onStatus: (status) => read().follow.never && setFreshness({ status }),
      onCurrent() {
        setConnection('open')
        setFreshness({ isCurrent: true })
      },
      onCut() {
        setConnection('cut')
        setFreshness({ isCurrent: false })
      },
    }
    // On a first visit the server did not know the visitor's time zone.
    const follower = new Follower(page, saveBrowserZone() || wasPaused.current)
    return (): void => follower.stop()
  }, [paused, router])

  const { isHeld } = useFreshness()
  const state = paused ? 'paused' : isHeld && connection === 'open' ? 'held' : connection
  return (
    <>
      {followsChain ? (
        <button
          type="button"
          className="live needs-js"
          data-state={state}
          title={paused ? 'Resume updates' : 'Pause updates'}
          onClick={() => setPaused(!paused)}
        >
          {WORDS[state]}
        </button>
      ) : (
        // Such a page still listens for forks and warnings, so it has something to say only when it cannot.
        <span className="live" data-state={state} hidden={state !== 'cut'}>
          {state === 'cut' && WORDS.cut}
        </span>
      )}
      {state === 'cut' && (
        <p className="toast" role="alert">
          The live feed is cut, so this page may be out of date. Reconnecting…
        </p>
      )}
    </>
  )
}
