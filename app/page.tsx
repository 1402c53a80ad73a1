import type { ReactNode } from 'react'
import type { BlockAnswer, StatusAnswer } from '../indexer/answers'
import { countOf } from '../node/support/text'
import { BlockStrip } from './_ui/blocks/block-strip'
import { blockTile } from './_ui/blocks/listed-block'
import { ChainCharts, chartedBlocks } from './_ui/charts/chain-charts'
import { Card, Empty, Fact, Headline } from './_ui/elements/basics'
import type { ListPageProps } from './_ui/filters/query'
import { listed } from './_ui/lists/listed-transaction'
import { TransactionTable } from './_ui/lists/transaction-table'
import { WhileCurrent } from './_ui/live/freshness'
import { conditionOf, type Condition } from './_ui/network/condition'
import { NextHeartbeat } from './_ui/network/next-heartbeat'
import { answerPage } from './_ui/site/answer-page'
import { sitePath } from './_ui/site/base-path'
import { Frame } from './_ui/site/frame'
import { blockPath } from './_ui/site/links'
import { count, duration, hashRate } from './_ui/values/format'
import { figure } from './_ui/values/money'
import { currentSite } from './_ui/values/names'
import { Time } from './_ui/values/time'
import { countOnChain, rewardFilter } from './_ui/values/without-rewards'

const ROWS = 6
const STRIP_BLOCKS = 8

const LEADS: Record<Condition, string> = {
  behind: 'The explorer is behind, at',
  empty: 'This network has only its genesis,',
  running: 'The network is running, at',
  idle: 'The network is idle, and was last heard from in',
  unknown: 'The chain stands at',
  'conflicting-finality': 'The authorities disagree on what is final. This explorer is at',
  isolated: 'This explorer has no peer, and sees the chain up to',
  stopped: 'The chain has stopped at',
  'not-finalizing': 'Nothing is becoming final, and the chain is at',
  minority: 'Too few authorities are signing, and the chain is at',
  'double-signed': 'An authority has signed twice, and the chain is at',
  'clock-ahead': 'This explorer’s clock is ahead, and the chain is at',
  'state-mismatch': 'This explorer disagrees with the authorities, at',
  'not-certifying': 'The network is running, but signs no certificates, at',
  'authority-away': 'The network is running without some of its authorities, at',
}

function Overview({ status, tip }: { status: StatusAnswer; tip: BlockAnswer }): ReactNode {
  const block = <a href={blockPath(tip.hash)}>block {count(tip.depth)}</a>
  const age = tip.timestamp !== null && tip.depth > 0 && (
    <>
      , made <Time at={tip.timestamp} />
    </>
  )
  return (
    <Headline detail={status.idle && <NextHeartbeat at={status.nextHeartbeatAt!} />}>
      <WhileCurrent otherwise="This page last saw the chain at">{LEADS[conditionOf(status)]}</WhileCurrent> {block}
      <span className="aside">{age}.</span>
    </Headline>
  )
}

export default async function HomePage({ searchParams }: ListPageProps): Promise<ReactNode> {
  const query = await searchParams
  return answerPage(async (view, status, { zone }) => {
    const charted = chartedBlocks(query)
    const blocks = await view.blocks({ limit: STRIP_BLOCKS })
    const final = status.final && (await view.block(status.final.hash))
    const transactions = await view.transactions({ limit: ROWS, ...rewardFilter(status.network) })
    const pool = status.pending === null ? null : await view.pending({ limit: ROWS })
    const stats = await view.stats(charted)
    return (
      <Frame status={status} title="Overview" follow={{ blocks: true, pool: true }}>
        <Overview status={status} tip={blocks.items[0]!} />
        <BlockStrip
          blocks={blocks.items.map((block) => blockTile(status.network, block))}
          final={final && blockTile(status.network, final)}
          pending={status.pending}
        />
        <dl className="figures">
          <Fact name="Transactions">{count(countOnChain(status))}</Fact>
          {currentSite().reserves.length > 0 ? (
            <Fact name="In circulation">{figure(status.circulating)}</Fact>
          ) : (
            <Fact name="Supply">{figure(status.supply)}</Fact>
          )}
          <Fact name="Accounts">{count(status.accounts)}</Fact>
          {status.network.idleInterval !== null ? (
            <Fact name="Slot">{duration(status.network.blockInterval!)}</Fact>
          ) : (
            stats.blockTime !== null && <Fact name="Block time">{duration(stats.blockTime)}</Fact>
          )}
          {stats.hashRate !== null && <Fact name="Hash rate">{hashRate(stats.hashRate)}</Fact>}
          {status.network.difficulty === null ? (
            <Fact name="Authorities">{count(status.network.authorities.length)}</Fact>
          ) : (
            <Fact name="Difficulty">{countOf(status.network.difficulty, 'bit')}</Fact>
          )}
          {stats.hashRate === null && (
            <Fact name="Peers">{status.peers === null ? 'unknown' : count(status.peers)}</Fact>
          )}
        </dl>
        <ChainCharts stats={stats} charted={charted} status={status} zone={zone} path={sitePath('/')} />
        <div className="columns">
          <Card title="Latest transactions" aside={<a href={sitePath('/txs')}>View all</a>}>
            {transactions.items.length > 0 ? (
              <TransactionTable rows={transactions.items.map(listed)} />
            ) : (
              <Empty>None yet.</Empty>
            )}
          </Card>
          <Card title="Waiting for a block" aside={<a href={sitePath('/pending')}>View the pool</a>}>
            {pool?.total ? (
              <TransactionTable rows={pool.items.map(listed)} />
            ) : (
              <Empty>{pool ? 'No transfer is waiting.' : 'The pool is unknown: the node cannot be reached.'}</Empty>
            )}
          </Card>
        </div>
      </Frame>
    )
  })
}
