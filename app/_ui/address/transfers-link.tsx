import type { ReactNode } from 'react'
import type { CounterpartyAnswer } from '../../../indexer/report-answers'
import { accountUrlId } from '../../../node/protocol/ids'
import { countOf } from '../../../node/support/text'
import { accountPath, withParams, type Params } from '../site/links'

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
