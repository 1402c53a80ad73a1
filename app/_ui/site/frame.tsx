import type { ReactNode } from 'react'
import type { StatusAnswer } from '../../../indexer/answers'
import { titleOf } from '../../../indexer/site'
import { offsetsUpTo } from '../../../indexer/zones'
import { capabilitiesOf } from '../../../node/consensus/capabilities'
import { DAY_MS } from '../../../node/support/time-units'
import { Notice } from '../elements/basics'
import { fingerprint, healthOf, type Follow } from '../live/follow'
import { Held } from '../live/held'
import { Live } from '../live/live'
import { consensusWords } from '../values/consensus-words'
import { sentence } from '../values/format'
import { InCurrency } from '../values/in-currency'
import { pageCurrency } from '../values/money'
import { currentSite } from '../values/names'
import { Clock } from '../values/time'
import { UserText } from '../values/user-text'
import { visibleText } from '../values/visible-text'
import { sitePath } from './base-path'
import { currentDisplay } from './current-display'
import { SECTIONS } from './links'
import { Warnings } from './warnings'

interface FrameProps {
  /** Null when even the status could not be read. */
  status: StatusAnswer | null
  title: string
  parent?: keyof typeof SECTIONS
  follow?: Follow
  showsAllWarnings?: boolean
  /** An update that changes this is shown at once, even if it moves rows that are in use. */
  news?: string
  children: ReactNode
}

/** What every page starts with: its title, the network that it shows, and any reason to distrust it. */
export async function Frame(props: FrameProps): Promise<ReactNode> {
  const { status, title, parent, follow = {}, showsAllWarnings = false, news = '', children } = props
  const { zone, dates } = await currentDisplay()
  // The browser gets the zone's changes of offset for the next ten years. No block is dated later than that.
  const offsets = offsetsUpTo(zone, Date.now() + 3650 * DAY_MS)
  return (
    <Clock serverTime={Date.now()} zone={zone} offsets={offsets} dates={dates}>
      <title>{`${visibleText(title)} · ${titleOf(currentSite())}`}</title>
      <meta property="og:title" content={visibleText(title)} />
      {status && capabilitiesOf(status.network).allowsReplay && (
        <p className="classic-warning">
          <strong>Classic rules cannot protect money:</strong> anyone can mint coins or replay a payment.
        </p>
      )}
      <div className="context">
        <p className="crumbs">
          {parent && <a href={SECTIONS[parent].path}>{parent}</a>}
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
      <Held tip={status && status.index.hash} health={status && healthOf(status) + news}>
        <InCurrency {...pageCurrency()}>{children}</InCurrency>
      </Held>
    </Clock>
  )
}
