import { headers } from 'next/headers'
import { cache } from 'react'
import { knownZone } from '../../../indexer/zones'
import { currentRendering } from '../../_server/pages/current-rendering'
import { readChoices } from './display'

export interface Display {
  theme: 'light' | 'dark' | undefined
  /** The URL's zone, or else the browser's, or else UTC. */
  zone: string
  /** Lists show dates in place of ages. */
  dates: boolean
  /** What of this the URL has set. Links that stay on the page carry it on. */
  params: { tz?: string; times?: string }
}

/** The query of the request that is being rendered. */
export async function currentQuery(): Promise<URLSearchParams> {
  return new URLSearchParams((await currentRendering()).query)
}

/** How the request that is being rendered wants its page shown. */
export const currentDisplay = cache(async (): Promise<Display> => {
  const chosen = readChoices((await headers()).get('cookie') ?? '')
  const query = await currentQuery()
  const tz = knownZone(query.get('tz') ?? undefined)
  const times = ['dates', 'ages'].find((value) => value === query.get('times'))
  return {
    theme: chosen.theme,
    zone: tz ?? knownZone(chosen.zone) ?? 'UTC',
    dates: times ? times === 'dates' : chosen.dates === true,
    params: { tz, times },
  }
})
