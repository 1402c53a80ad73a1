import type { ReactNode } from 'react'
import type { Moment } from '../../../indexer/parameters'
import type { CounterpartiesAnswer } from '../../../indexer/report-answers'
import { withParams } from '../site/links'
import { Card } from '../elements/basics'
import { Account } from '../values/account'
import { count } from '../values/format'
import { figure } from '../values/money'
import { tabPath } from './account-tabs'
import { TransfersLink } from './transfers-link'

interface MainCounterpartiesProps {
  owner: string
  list: CounterpartiesAnswer
  /** The past state that the page looks back to. */
  moment: Moment | undefined
  /** Set if only the blocks from this one on were counted. */
  fromDepth: number | undefined
  asOf: number | undefined
}

export function MainCounterparties({ owner, list, moment, fromDepth, asOf }: MainCounterpartiesProps): ReactNode {
  const range = { until: moment?.at, tz: moment?.tz, toDepth: moment?.depth, asOf }
  const all = (
    <a href={withParams(tabPath(owner, 'Counterparties'), range)}>
      {fromDepth === undefined ? `View all ${count(list.total)}` : `From block ${count(fromDepth)} on. Count them all`}
    </a>
  )
  return (
    <Card title="Main counterparties" aside={all}>
      <ol className="counterparties">
        {list.items.map((party) => (
          <li key={party.address}>
            <Account account={party.address} params={moment && { ...moment }} />
            <p>
              {party.received !== '0' && <span className="gain">+{figure(party.received)}</span>}
              {party.sent !== '0' && <span>−{figure(party.sent)}</span>}
              <TransfersLink owner={owner} party={party} params={{ ...moment, fromDepth, asOf }} />
            </p>
          </li>
        ))}
      </ol>
    </Card>
  )
}
