import type { ReactNode } from 'react'
import type { AddressAnswer, BalancePointAnswer } from '../../../indexer/answers'
import { accountUrlId } from '../../../node/protocol/ids'
import { answerPage } from '../../components/answer-page'
import { Chart, type ChartPoint } from '../../components/chart'
import { Frame } from '../../components/frame'
import { Account } from '../../components/id'
import { NumberInput } from '../../components/number-input'
import { Card, Fact, Headline, Notice } from '../../components/parts'
import { QrCode } from '../../components/qr-code'
import { coins, count, pendingNote, share, shortId } from '../../lib/format'
import { accountPath, withParams } from '../../lib/links'
import { choiceParam, pagingOf, wholeParam, type IdPageProps } from '../../lib/query'
import { History } from './history'
import { LabelEditor } from './label-editor'

const PENDING_ROWS = 10

function holdingOf({ isAddress, balance, transactionCount }: AddressAnswer, depth: number | undefined): string {
  const subject = isAddress ? 'address' : 'text account'
  if (depth !== undefined) return `After block ${count(depth)}, this ${subject} held ${coins(balance)}.`
  if (transactionCount === 0) return `This ${subject} holds 0 coins: no block has named it yet.`
  return `This ${subject} holds ${coins(balance)}.`
}

/** The last balance stands until the tip, so the line runs on to there. */
function chartPoints(history: BalancePointAnswer[], tip: number): ChartPoint[] {
  const last = history.at(-1)
  const points = last && last.depth < tip ? [...history, { ...last, depth: tip }] : history
  return points.map(({ depth, balance }) => ({
    depth,
    value: balance,
    reading: coins(balance),
    place: `at block ${count(depth)}`,
  }))
}

function PendingNote({ address, total }: { address: string; total: number | undefined }): ReactNode {
  if (total === undefined) return 'What is pending is unknown: the node cannot be reached.'
  if (total === 0) return pendingNote(0)
  return <a href={withParams('/pending', { address: accountUrlId(address) })}>{pendingNote(total)}</a>
}

function PastBalanceForm({ path, depth, tip }: { path: string; depth: number | undefined; tip: number }): ReactNode {
  return (
    <form className="inline-form" action={path}>
      <label>
        After block
        <NumberInput name="depth" max={tip} required defaultValue={depth} />
      </label>
      <button className="button">Show</button>
    </form>
  )
}

export default async function AddressPage({ params, searchParams }: IdPageProps): Promise<ReactNode> {
  const [{ id }, query] = await Promise.all([params, searchParams])
  return answerPage(async (view, status) => {
    const depth = wholeParam(query, 'depth')
    const filter = {
      direction: choiceParam(query, 'direction', ['in', 'out']),
      fromDepth: wholeParam(query, 'fromDepth'),
      toDepth: wholeParam(query, 'toDepth') ?? depth,
    }
    const account = await view.address(id, depth)
    const history = await view.addressTransactions(id, { ...filter, ...pagingOf(query) })
    const balances = await view.balanceHistory(id)
    const hasPool = depth === undefined && status.pending !== null
    const pending = hasPool ? await view.pending({ address: id, limit: PENDING_ROWS }) : null
    const { address, isAddress } = account
    const path = accountPath(address)
    const steady = history.offset !== 0
    return (
      <Frame
        status={status}
        title={isAddress ? `Address ${shortId(address)}` : `Text account “${address}”`}
        parent={['Addresses', '/addresses']}
        follow={{ blocks: !steady || 'cursor' in query, pool: !steady && { about: address } }}
      >
        <Headline
          detail={
            depth === undefined ? (
              <PendingNote address={address} total={pending?.total} />
            ) : (
              <a href={path}>See what it holds now</a>
            )
          }
        >
          {holdingOf(account, depth)}
        </Headline>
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
              </div>
              {isAddress && <QrCode address={address} />}
            </div>
            <dl className="figures">
              <Fact name="Received">{count(account.received)}</Fact>
              <Fact name="Sent">{count(account.sent)}</Fact>
              <Fact name="Transactions">{count(account.transactionCount)}</Fact>
              <Fact name="Nonce">{count(account.nonce)}</Fact>
              {depth === undefined && <Fact name="Share of supply">{share(account.balance, status.supply)}</Fact>}
            </dl>
          </Card>
          {balances.length > 0 && (
            <Card title="Balance" aside={<PastBalanceForm path={path} depth={depth} tip={status.index.depth} />}>
              <Chart
                title="Balance"
                shape="steps"
                points={chartPoints(balances, status.index.depth)}
                summary={depth === undefined ? undefined : [coins(account.balance), `after block ${count(depth)}`]}
                fromLowest
                whole
              />
            </Card>
          )}
        </div>
        <History
          address={address}
          list={{ ...history, total: history.total!, offset: history.offset! }}
          pending={pending?.items ?? []}
          filter={filter}
          depth={depth}
        />
      </Frame>
    )
  })
}
