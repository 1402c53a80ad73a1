import type { ReactNode } from 'react'
import type { StatusAnswer } from '../../../indexer/answers'
import { offsetsUpTo } from '../../../indexer/zones'
import { capabilitiesOf } from '../../../node/consensus/capabilities'
import { DAY_MS } from '../../../node/support/time-units'
import { sitePath } from './base-path'
import { consensusWords } from '../values/consensus-words'
import { currentDisplay } from './current-display'
import { sentence } from '../values/format'
import { visibleText } from '../values/visible-text'
import { fingerprint, type Follow } from '../live/follow'
import { Live } from '../live/live'
import { LiveContent } from '../live/live-content'
import { Notice } from './parts'
import { Clock } from '../values/time'
import { UserText } from '../values/user-text'
import { Warnings } from './warnings'

interface FrameProps {
  /** Null when even the status could not be read. */
  status: StatusAnswer | null
  title: string
  parent?: [name: string, path: string]
  follow?: Follow
  showsAllWarnings?: boolean
  children: ReactNode
}

/** What every page starts with: its title, the network that it shows, and any reason to distrust it. */
export async function Frame({
  status,
  title,
  parent,
  follow = {},
  showsAllWarnings = false,
  children,
}: FrameProps): Promise<ReactNode> {
  const { zone, dates } = await currentDisplay()
  // Rules that repeat would go on for centuries, and no block is made far ahead of the clock.
  const offsets = offsetsUpTo(zone, Date.now() + 3650 * DAY_MS)
  return (
    <Clock serverTime={Date.now()} zone={zone} offsets={offsets} dates={dates}>
      <title>{`${visibleText(title)} · NCoin Explorer`}</title>
      {status && capabilitiesOf(status.network).allowsReplay && (
        <p className="classic-warning">
          <strong>Classic rules cannot protect money:</strong> anyone can mint coins or replay a payment.
        </p>
      )}
      <div className="context">
        <p className="crumbs">
          {parent && <a href={parent[1]}>{parent[0]}</a>}
          <UserText text={title} />
        </p>
        {status && (
          <a className="network" href={sitePath('/network')}>
            <UserText text={status.network.name} />
            <span>{consensusWords(status.network).name}</span>
          </a>
        )}
        <Live follow={follow} rendered={status && fingerprint(status, follow)} />
      </div>
      {status && status.problems.length > 0 && (
        <Notice tone="bad">
          <strong>What you see may be out of date.</strong> <UserText text={status.problems.map(sentence).join(' ')} />
        </Notice>
      )}
      {status && <Warnings rendered={status.warnings} showsAll={showsAllWarnings} />}
      <LiveContent status={status}>{children}</LiveContent>
    </Clock>
  )
}
