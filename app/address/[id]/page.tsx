import type { ReactNode } from 'react'
import type { AddressAnswer } from '../../../indexer/answers'
import type { HistoryFilter, Moment } from '../../../indexer/parameters'
import { accountUrlId } from '../../../node/protocol/ids'
import { LIMITS } from '../../../node/protocol/limits'
import { StarButton } from '../../_ui/accounts/stars'
import { AccountTabs, accountTitle } from '../../_ui/address/account-tabs'
import { BalanceChart, BalanceExtremes } from '../../_ui/address/balance-chart'
import { MainCounterparties } from '../../_ui/address/counterparties'
import { History } from '../../_ui/address/history'
import { LabelEditor } from '../../_ui/address/label-editor'
import { startOfLatest } from '../../_ui/address/latest'
import { whyNoProof } from '../../_ui/address/no-proof'
import { VerifyBalance } from '../../_ui/address/verify-balance'
import { Card, Fact, Headline, Notice } from '../../_ui/elements/basics'
import { FilterReader } from '../../_ui/filters/filter-reader'
import { FILTER_FORM, type FilterParams } from '../../_ui/filters/filter-state'
import { depthOf, NO_BLOCK } from '../../_ui/filters/moment-depth'
import { MomentForms } from '../../_ui/filters/moment-forms'
import {
  asOfLink,
  endingAt,
  endOfList,
  heldAt,
  momentOf,
  pagingOf,
  pinOf,
  type IdPageProps,
} from '../../_ui/filters/query'
import { isAhead, momentWords } from '../../_ui/filters/range-words'
import { ifValid } from '../../_ui/filters/valid-filter'
import { requestFormPath } from '../../_ui/pay/request-links'
import { answerPage } from '../../_ui/site/answer-page'
import { apiPath, sitePath } from '../../_ui/site/base-path'
import { Frame } from '../../_ui/site/frame'
import { accountPath, blockPath, withParams } from '../../_ui/site/links'
import { Account } from '../../_ui/values/account'
import { count, parseWhole, pendingNote, share } from '../../_ui/values/format'
import { QrCode } from '../../_ui/values/id'
import { figure, money } from '../../_ui/values/money'
import { isReserve } from '../../_ui/values/names'

const PENDING_ROWS = 10
const MAIN_COUNTERPARTIES = 5

const BALANCE_ID = 'balance'

function Holding({ account, moment }: { account: AddressAnswer; moment: Moment | undefined }): ReactNode {
  const subject = account.isAddress ? 'address' : 'text account'
  const isPast = moment && !isAhead(moment.at, moment.tz)
  return (
    <>
      {isPast ? `${momentWords(moment)}, this ${subject} held ` : `This ${subject} holds `}
      <span id={BALANCE_ID}>{money(account.balance)}</span>
      {!isPast && account.transactionCount === 0 ? ': no block has named it yet.' : '.'}
    </>
  )
}

function PendingNote({ address, total }: { address: string; total: number | undefined }): ReactNode {
  if (total === undefined) return 'What is pending is unknown: the node cannot be reached.'
  if (total === 0) return pendingNote(0)
  return <a href={withParams(sitePath('/pending'), { address: accountUrlId(address) })}>{pendingNote(total)}</a>
}

function PastNote({ moment: { at, tz }, depth, now }: { moment: Moment; depth: number; now: string }): ReactNode {
  const block = <a href={blockPath(depth)}>block {count(depth)}</a>
  return (
    <>
      {at !== undefined &&
        (depth === NO_BLOCK ? (
          'The network had not started then. '
        ) : isAhead(at, tz) ? (
          <>That time is still to come, so this is the balance after {block}. </>
        ) : (
          <>
            That is after {block}, by the time in {tz}.{' '}
          </>
        ))}
      <a href={now}>See what it holds now</a>
    </>
  )
}

function placeWords(depth: number): string {
  return depth === NO_BLOCK ? 'before the genesis' : `after block ${count(depth)}`
}

function upTo(filter: HistoryFilter, depth: number | undefined): HistoryFilter {
  if (depth === undefined) return filter
  return depth === NO_BLOCK ? { ...filter, fromDepth: 1, toDepth: 0 } : endingAt(filter, depth)
}

/** The other tabs take a range, so the moment becomes its end. */
function rangeUpTo(params: FilterParams, moment: Moment | undefined, depth: number = 0): FilterParams {
  if (!moment) return params
  const until = moment.at?.toString()
  if (until !== undefined && (params.until ?? until) === until) return { ...params, until, tz: moment.tz }
  return { ...params, toDepth: String(Math.max(0, Math.min(depth, parseWhole(params.toDepth ?? '') ?? depth))) }
}

export default async function AddressPage({ params, searchParams }: IdPageProps): Promise<ReactNode> {
  const [{ id }, query] = await Promise.all([params, searchParams])
  return answerPage(async (view, status, { zone }) => {
    const tip = status.index.depth
    const moment = momentOf(query, zone)
    const account = await view.address(id, moment)
    const depth = moment && (await depthOf(view, moment))

    const reader = new FilterReader(query, status.network, zone)
    const direction = reader.choice('direction', ['in', 'out'])
    const filter = upTo(
      { ...reader.common(), direction, counterparty: reader.account('counterparty'), empty: reader.empty() },
      depth,
    )
    const state = reader.state()
    const pin = pinOf(query, endOfList(status, filter))
    const history = await ifValid(state, () =>
      view.addressTransactions(id, { ...endingAt(filter, pin.depth), ...pagingOf(query) }),
    )

    const folded =
      history &&
      account.emptyCount > 0 &&
      direction !== 'out' &&
      (filter.fromDepth ?? 0) <= (filter.toDepth ?? Infinity)
        ? await view.statement(id, heldAt(filter, pin))
        : null
    const balances = await view.balanceHistory(id)
    const tipBlock = await view.block(String(tip))
    const start = balances[0]?.depth === 0 && tip > 0 ? (await view.block('1')).timestamp : null
    const fromDepth =
      account.transactionCount > LIMITS.overviewTransactions
        ? await startOfLatest(view, id, { toDepth: depth }, LIMITS.overviewTransactions)
        : undefined
    const parties =
      account.transactionCount > 0 &&
      (await view.counterparties(id, { fromDepth, toDepth: depth, limit: MAIN_COUNTERPARTIES }))
    const pending = !moment && status.pending !== null ? await view.pending({ address: id, limit: PENDING_ROWS }) : null
    const { address, isAddress, transactionCount } = account
    const noProof = whyNoProof(status)
    const asOf = noProof || depth === NO_BLOCK ? null : depth === undefined ? tipBlock : await view.block(String(depth))
    const path = accountPath(address)
    const detail = moment ? (
      <PastNote moment={moment} depth={depth!} now={withParams(path, state.params)} />
    ) : (
      <PendingNote address={address} total={pending?.total} />
    )
    const pastBalance: [string, string] | undefined = moment && [money(account.balance), placeWords(depth!)]
    const feed = apiPath(`/addresses/${accountUrlId(address)}/feed.atom`)
    const follow = { blocks: true, pool: { about: address } }
    return (
      <Frame status={status} title={accountTitle(account)} parent="Addresses" follow={follow}>
        <link rel="alternate" type="application/atom+xml" title="Movements of this account" href={feed} />
        <div className="headline-row">
          <Headline detail={detail}>
            <Holding account={account} moment={moment} />
          </Headline>
          <AccountTabs account={address} current="Overview" params={rangeUpTo(state.params, moment, depth)} />
        </div>
        {isReserve(address) && (
          <Notice tone="plain">
            This explorer’s operator names this account a reserve, so its balance is not counted as circulating.
          </Notice>
        )}
        {!isAddress && (
          <Notice tone="warn">
            <strong>This is text, not an address.</strong> Classic rules let a payment go to any text, even an address
            cut short. Its coins do not belong to any address that it resembles.
          </Notice>
        )}
        <div className="profile">
          <Card>
            <div className="identity">
              <div>
                <Account account={address} full plain />
                <LabelEditor account={address} />
                <div className="account-tools screen-only">
                  <StarButton account={address} />
                  {isAddress && <a href={requestFormPath(address)}>Request a payment</a>}
                  <a href={feed}>Feed</a>
                </div>
              </div>
              {isAddress && <QrCode address={address} />}
            </div>
            <dl className="figures">
              <Fact name="Received">{figure(account.received)}</Fact>
              <Fact name="Sent">{figure(account.sent)}</Fact>
              <Fact name="Transactions">{count(transactionCount - account.emptyCount)}</Fact>
              <Fact name="Nonce">{count(account.nonce)}</Fact>
              {!moment && <Fact name="Share of supply">{share(account.balance, status.supply)}</Fact>}
            </dl>
            {noProof && <p className="card-foot muted">{noProof}</p>}
          </Card>
          {balances.length > 0 && (
            <Card title="Balance" aside={<BalanceExtremes history={balances} />}>
              <BalanceChart history={balances} tip={tipBlock} start={start} zone={zone} summary={pastBalance} />
              <div className="card-foot">
                <MomentForms
                  path={path}
                  moment={moment}
                  tip={tip}
                  zone={state.zone}
                  keep={state.params}
                  includes={FILTER_FORM}
                />
              </div>
            </Card>
          )}
        </div>
        {asOf && (
          <VerifyBalance
            claim={{ address, network: status.network.genesis, timestamp: asOf.timestamp!, transactionCount }}
            shownIn={BALANCE_ID}
            proofPath={withParams(apiPath(`/addresses/${accountUrlId(address)}/proof`), { ...moment })}
          />
        )}
        {parties && parties.total > 0 && (
          <MainCounterparties
            owner={address}
            list={parties}
            moment={moment}
            fromDepth={fromDepth}
            asOf={asOfLink(parties, { depth: tip })}
          />
        )}
        <History
          address={address}
          list={history}
          pending={pending?.items ?? []}
          filter={filter}
          state={state}
          pin={pin}
          emptyCount={folded?.emptyCount ?? 0}
          moment={moment}
        />
      </Frame>
    )
  })
}
