import type { ReactNode } from 'react'
import type { Moment } from '../../../indexer/parameters'
import type { CounterpartiesAnswer, CounterpartyAnswer } from '../../../indexer/report-answers'
import { accountUrlId } from '../../../node/protocol/ids'
import { countOf } from '../../../node/support/text'
import { accountPath, withParams, type Params } from '../site/links'
import { Card } from '../elements/basics'
import { Account } from '../values/account'
import { count } from '../values/format'
import { figure } from '../values/money'
import { tabPath } from './account-tabs'

/** The history of `owner`, narrowed to its transfers with one other account. */
export function transfersPath(owner: string, counterparty: string, params: Params): string {
  return `${withParams(accountPath(owner), { ...params, counterparty: accountUrlId(counterparty) })}#history`
}

interface TransfersLinkProps {
  owner: string
  party: CounterpartyAnswer
  params: Params
}

export function TransfersLink({ owner, party, params }: TransfersLinkProps): ReactNode {
  return <a href={transfersPath(owner, party.address, params)}>{countOf(party.transactionCount, 'transfer')}</a>
}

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
