import type { ReactNode } from 'react'
import type { StatsAnswer, StatusAnswer } from '../../indexer/answers'
import { nullIfAway } from '../../indexer/explorer/readiness'
import { countOf } from '../../node/support/text'
import { Card, Empty, Fact, Headline } from '../_ui/elements/basics'
import { wholeParam, type ListPageProps } from '../_ui/filters/query'
import { Paged } from '../_ui/lists/pager'
import { WhileCurrent } from '../_ui/live/freshness'
import { LatestCertificate } from '../_ui/network/certificate'
import { verdictOf } from '../_ui/network/condition'
import { Evidence, Forks } from '../_ui/network/forks'
import { Away, Changes, Members } from '../_ui/network/members'
import { NextHeartbeat } from '../_ui/network/next-heartbeat'
import { RECENT_BLOCKS, recentMisses } from '../_ui/network/recent-misses'
import { PeerTable, ProducerTable } from '../_ui/network/tables'
import { answerPage } from '../_ui/site/answer-page'
import { sitePath } from '../_ui/site/base-path'
import { Frame } from '../_ui/site/frame'
import { blockPath } from '../_ui/site/links'
import { consensusWords } from '../_ui/values/consensus-words'
import { count, duration, hashRate } from '../_ui/values/format'
import { Id } from '../_ui/values/id'
import { money } from '../_ui/values/money'
import { currentSite } from '../_ui/values/names'
import { Time } from '../_ui/values/time'
import { UserText } from '../_ui/values/user-text'

function NetworkFacts({ status, stats }: { status: StatusAnswer; stats: StatsAnswer }): ReactNode {
  const { network, node, index, final } = status
  return (
    <dl className="facts">
      <Fact name="Network">
        <UserText text={network.name} />{' '}
        <span className="muted">
          · {network.rules} rules · {consensusWords(network).name}
        </span>
      </Fact>
      <Fact name="Genesis">
        <Id id={network.genesis} path={blockPath(network.genesis)} full />
      </Fact>
      {network.blockInterval !== null && <Fact name="Slot">{duration(network.blockInterval)}</Fact>}
      {network.idleInterval !== null && (
        <Fact name="Heartbeat">Every {duration(network.idleInterval)} while there is nothing to do</Fact>
      )}
      <Fact name="Supply">
        {money(status.supply)}{' '}
        <span className="muted">
          · {network.reward === 0 ? 'fixed' : `each block adds ${money(network.reward)}`}
          {currentSite().reserves.length > 0 && ` · ${money(status.circulating)} outside the reserves`}
        </span>
      </Fact>
      {network.difficulty !== null && <Fact name="Difficulty">{countOf(network.difficulty, 'zero bit')}</Fact>}
      {stats.blockTime !== null && (
        <Fact name="Block time">
          {duration(stats.blockTime)} <span className="muted">· mean of recent blocks</span>
        </Fact>
      )}
      {stats.hashRate !== null && (
        <Fact name="Hash rate">
          {hashRate(stats.hashRate)} <span className="muted">· estimated from recent blocks, idle time included</span>
        </Fact>
      )}
      <Fact name="Final block">
        {final ? (
          <>
            <a href={blockPath(final.hash)}>{count(final.depth)}</a>{' '}
            <span className="muted">· {countOf(index.depth - final.depth, 'block')} below the tip</span>
          </>
        ) : (
          'None: this network has no finality'
        )}
      </Fact>
      <Fact name="This explorer">
        Index at block {count(index.depth)}; {node ? `node at block ${count(node.depth)}` : 'node not reachable'}
      </Fact>
    </dl>
  )
}

export default async function NetworkPage({ searchParams }: ListPageProps): Promise<ReactNode> {
  const query = await searchParams
  return answerPage(async (view, status) => {
    const pages = {
      producers: wholeParam(query, 'producers', 1),
      peers: wholeParam(query, 'peers', 1),
      forks: wholeParam(query, 'forks', 1),
      evidence: wholeParam(query, 'evidence', 1),
    }
    const paging = { path: sitePath('/network'), params: pages }
    const hasAuthorities = status.network.authorities.length > 0
    const terms = (await view.authorities()).items
    const members = terms.filter(({ until }) => until === null)
    const away = members.filter((member) => member.away)
    const evidence = hasAuthorities ? await view.evidence({ page: pages.evidence }).catch(nullIfAway) : null
    const producers = await view.producers({ page: pages.producers })
    const recent = status.network.blockInterval === null ? null : await view.blocks({ limit: RECENT_BLOCKS })
    const misses =
      recent && status.network.idleInterval === null ? recentMisses(status.network, terms, recent.items) : null
    const peers = status.peers === null ? null : await view.peers({ page: pages.peers })
    const forks = await view.forks({ page: pages.forks })
    const stats = await view.stats(1)
    const list = status.network.finality ? await view.certificates().catch(nullIfAway) : null
    const depth = list?.items.at(-1)?.commitment.depth ?? 0
    const certifiers = terms.filter(({ since, until }) => since <= depth && depth <= (until ?? Infinity))
    return (
      <Frame status={status} title="Network" follow={{ blocks: true }} showsAllWarnings>
        <Headline
          detail={
            status.idle && (
              <>
                Its last block was made <Time at={recent!.items[0]!.timestamp!} />.{' '}
                <NextHeartbeat at={status.nextHeartbeatAt!} />
              </>
            )
          }
        >
          <WhileCurrent otherwise="This page gets no updates, so it cannot judge the network.">
            {verdictOf({ status, members, miners: producers.total })}
          </WhileCurrent>
        </Headline>
        {away.length > 0 && <Away away={away} />}
        <Card>
          <NetworkFacts status={status} stats={stats} />
        </Card>
        {status.network.finality && (
          <div className="columns">
            <Members members={members} />
            <Changes terms={terms} />
          </div>
        )}
        <LatestCertificate status={status} list={list} members={certifiers.map(({ address }) => address)} />
        <Card title={consensusWords(status.network).producers}>
          <Paged {...paging} list={producers} name="producers" empty="Nobody has mined a block yet.">
            <ProducerTable producers={producers.items} status={status} misses={misses} />
          </Paged>
        </Card>
        {hasAuthorities && (
          <Card title="Double signing">
            {evidence ? (
              <Paged {...paging} list={evidence} name="evidence" empty="This node has seen none.">
                <Evidence evidence={evidence.items} />
              </Paged>
            ) : (
              <Empty>Unknown: the node does not say.</Empty>
            )}
          </Card>
        )}
        <Card title="Peers">
          {peers ? (
            <Paged {...paging} list={peers} name="peers" empty="This node has no peers.">
              <PeerTable peers={peers.items} />
            </Paged>
          ) : (
            <Empty>Unknown: the node cannot be reached.</Empty>
          )}
        </Card>
        <Card title="Forks">
          <Paged {...paging} list={forks} name="forks" empty="This node has never switched branch.">
            <Forks forks={forks.items} />
          </Paged>
        </Card>
      </Frame>
    )
  })
}
