import type { ReactNode } from 'react'
import type { AddressAnswer, StatusAnswer } from '../../../indexer/answers'
import { Choices, Headline } from '../elements/basics'
import { overviewOf, rangeOnly, type FilterParams } from '../filters/filter-state'
import { Frame } from '../site/frame'
import { accountPath, withParams } from '../site/links'
import { Account } from '../values/account'
import { shortId } from '../values/format'

const TABS = { Overview: '', Counterparties: 'counterparties', Flow: 'flow', Statement: 'statement' }

export type Tab = keyof typeof TABS

export function tabPath(account: string, tab: Tab): string {
  return TABS[tab] ? `${accountPath(account)}/${TABS[tab]}` : accountPath(account)
}

export function accountTitle({ address, isAddress }: AddressAnswer): string {
  return isAddress ? `Address ${shortId(address)}` : `Text account “${address}”`
}

interface AccountTabsProps {
  account: string
  current: Tab
  params: FilterParams
}

/** An account's pages. The chosen range is kept from one to the next. */
export function AccountTabs({ account, current, params }: AccountTabsProps): ReactNode {
  const choices = (Object.keys(TABS) as Tab[]).map((name) => ({
    name,
    path: withParams(tabPath(account, name), name === 'Overview' ? overviewOf(params) : rangeOnly(params)),
    current: name === current,
  }))
  return <Choices label="Pages of this account" choices={choices} />
}

interface ReportFrameProps {
  status: StatusAnswer
  account: AddressAnswer
  tab: Tab
  params: FilterParams
  headline: ReactNode
  /** False if no further block can change the page. */
  followsBlocks?: boolean
  children: ReactNode
}

/** The top of a page that reports on one account over a range. */
export function ReportFrame(props: ReportFrameProps): ReactNode {
  const { status, account, tab, params, headline, followsBlocks = true, children } = props
  const title = `${tab} of ${accountTitle(account).replace(/^./, (first) => first.toLowerCase())}`
  return (
    <Frame status={status} title={title} parent="Addresses" follow={{ blocks: followsBlocks }}>
      <div className="headline-row">
        <Headline detail={<Account account={account.address} params={overviewOf(params)} full />}>{headline}</Headline>
        <AccountTabs account={account.address} current={tab} params={params} />
      </div>
      {children}
    </Frame>
  )
}
