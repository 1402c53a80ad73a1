import type { ReactNode } from 'react'
import type { CounterpartiesAnswer, CounterpartyAnswer } from '../../../indexer/report-answers'
import { accountUrlId } from '../../../node/protocol/ids'
import { LIMITS } from '../../../node/protocol/limits'
import { countOf } from '../../../node/support/text'
import { accountPath, withParams, type Params } from '../site/links'
import { Card } from '../elements/basics'
import { Account } from '../values/account'
import { count } from '../values/format'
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
  /** The past block that the page looks back to. */
  toDepth: number | undefined
}

export function MainCounterparties({ owner, list, toDepth }: MainCounterpartiesProps): ReactNode {
  const all = (
    <a href={withParams(tabPath(owner, 'Counterparties'), { toDepth })}>
      {list.partial
        ? `From its last ${count(LIMITS.overviewTransactions)} transactions. Count them all`
        : `View all ${count(list.total)}`}
    </a>
  )
  return (
    <Card title="Main counterparties" aside={all}>
      <ol className="counterparties">
        {list.items.map((party) => (
          <li key={party.address}>
            <Account account={party.address} />
            <p>
              {party.received !== '0' && <span className="gain">+{count(party.received)}</span>}
              {party.sent !== '0' && <span>−{count(party.sent)}</span>}
              <TransfersLink owner={owner} party={party} params={{ toDepth }} />
            </p>
          </li>
        ))}
      </ol>
    </Card>
  )
}
