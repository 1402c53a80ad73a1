'use client'
import { useRouter } from 'next/navigation'
import { useEffect, useEffectEvent, useRef, useState, useTransition, type ReactNode } from 'react'
import type { StatusAnswer } from '../../indexer/answers'
import { explorerClient } from '../lib/client'
import { saveBrowserZone } from '../lib/display'
import { CHECK_MS, concerns, listenToFeed, type FeedEvent } from './feed'
import { fingerprint, type Follow } from './follow'
import { setFreshness } from './freshness'
import { pace } from './pacer'

const WORDS = { connecting: 'Live', open: 'Live', cut: 'Offline', paused: 'Paused' }

/** Keeps the page current by having the server render it again, so it always shows one state of the index. */
export function Live({ follow, rendered }: { follow: Follow; rendered: string | null }): ReactNode {
  const router = useRouter()
  const [connection, setConnection] = useState<'connecting' | 'open' | 'cut'>('connecting')
  const [paused, setPaused] = useState(false)
  const [refreshing, startRefresh] = useTransition()
  const onRefreshed = useRef<() => void>(null)

  const isStale = useEffectEvent(
    (status: StatusAnswer, hasNews: boolean) => !follow.never && (hasNews || fingerprint(status, follow) !== rendered),
  )
  const passOn = useEffectEvent((status: StatusAnswer) => follow.never && setFreshness({ status }))
  const matters = useEffectEvent((event: FeedEvent, data: string) => {
    if (event === 'reorg' || event === 'warnings') return true
    if (event === 'block' || event === 'final') return follow.blocks
    return typeof follow.pool === 'object' ? concerns(data, follow.pool.about) : follow.pool
  })

  useEffect(() => {
    if (!refreshing) onRefreshed.current?.()
  }, [refreshing])

  useEffect(() => {
    if (paused) return setFreshness({ isCurrent: false })
    let streaming = false
    // On a first visit the server did not know the visitor's time zone.
    let hasNews = saveBrowserZone()
    let hasOpened = false
    const showCut = (): void => {
      setConnection('cut')
      setFreshness({ isCurrent: false })
    }
    // The status comes first, because a refresh that fails makes Next.js leave for the browser's error page.
    const pacer = pace(async () => {
      const status = await explorerClient()
        .status()
        .catch(() => null)
      if (!streaming) return
      if (!status) return showCut()
      setConnection('open')
      passOn(status)
      if (isStale(status, hasNews)) {
        hasNews = false
        await new Promise<void>((resolve) => {
          onRefreshed.current = resolve
          startRefresh(() => router.refresh())
        })
      }
      if (streaming) setFreshness({ isCurrent: true })
    })
    const stopListening = listenToFeed((event, data = '') => {
      streaming = event !== 'cut'
      if (event === 'cut') return showCut()
      if (event !== 'open' && !matters(event, data)) return
      // The status shows whether these are news. `final` also comes with every new connection.
      if (event === 'final' || event === 'warnings') return pacer.request()
      // The first `open` is no news: the status shows whether anything happened since the page was rendered.
      hasNews ||= hasOpened
      hasOpened = true
      pacer.request()
    })
    const timer = setInterval(() => {
      if (document.hidden) return
      // A stream that a proxy holds back neither opens nor fails.
      if (streaming) pacer.request()
      else showCut()
    }, CHECK_MS)
    return (): void => {
      streaming = false
      clearInterval(timer)
      pacer.cancel()
      stopListening()
    }
  }, [paused, router])

  const state = paused ? 'paused' : connection
  return (
    <>
      <button
        type="button"
        className="live needs-js"
        data-state={state}
        title={paused ? 'Resume updates' : 'Pause updates'}
        onClick={() => setPaused(!paused)}
      >
        {WORDS[state]}
      </button>
      {state === 'cut' && (
        <p className="toast" role="alert">
          The live feed is cut, so this page may be out of date. Reconnecting…
        </p>
      )}
    </>
  )
}
