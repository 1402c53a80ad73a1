import type { ReactNode } from 'react'
import type { BlockAnswer, List, ProducerAnswer, StatsAnswer, StatusAnswer } from '../../indexer/answers'
import { answerPage } from '../components/answer-page'
import { Frame } from '../components/frame'
import { Id } from '../components/id'
import { Card, Empty, Fact, Headline } from '../components/parts'
import { Paged } from '../components/pager'
import { UserText } from '../components/user-text'
import { consensusWords } from '../lib/consensus-words'
import { count, duration, hashRate, plural } from '../lib/format'
import { allowedSilence, healthOf } from '../lib/health'
import { blockPath } from '../lib/links'
import { wholeParam, type ListPageProps } from '../lib/query'
import { Forks } from './forks'
import { PeerTable, ProducerTable } from './tables'

function verdictOf(status: StatusAnswer, tip: BlockAnswer, producers: List<ProducerAnswer>): string {
  const now = Date.now()
  const health = healthOf(status, tip, now)
  const { authorities } = status.network
  if (health === 'behind') return 'The explorer is behind, so it cannot judge the network.'
  if (health === 'empty') return 'No block has been produced yet.'
  if (health === 'stalled') return `The chain has stopped: no block for ${duration(now - tip.timestamp!)}.`
  if (authorities.length === 0)
    return `${plural(producers.total, 'miner has', 'miners have')} made ${plural(tip.depth, 'block')}.`
  if (health === 'unknown')
    return `The network has ${plural(authorities.length, 'authority', 'authorities')} and ${plural(tip.depth, 'block')}.`
  if (producers.items.length < producers.total)
    return `The network is running, with ${count(producers.total)} authorities.`
  const active = producers.items.filter(({ lastTimestamp }) => now - (lastTimestamp ?? 0) <= allowedSilence(status)!)
  if (active.length < authorities.length)
    return `The network is running, but on only ${count(active.length)} of its ${count(authorities.length)} authorities.`
  return `The network is healthy: ${authorities.length === 1 ? 'its authority' : 'every authority'} is producing blocks.`
}

function NetworkFacts({ status, stats }: { status: StatusAnswer; stats: StatsAnswer }): ReactNode {
  const { network, node, index } = status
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
      {network.difficulty !== null && <Fact name="Difficulty">{plural(network.difficulty, 'zero bit')}</Fact>}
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
    }
    const tip = await view.block(status.index.hash)
    const producers = await view.producers({ page: pages.producers })
    const peers = status.peers === null ? null : await view.peers({ page: pages.peers })
    const forks = await view.forks({ page: pages.forks })
    const stats = await view.stats(1)
    return (
      <Frame status={status} title="Network" follow={{ blocks: true }}>
        <Headline>{verdictOf(status, tip, producers)}</Headline>
        <Card>
          <NetworkFacts status={status} stats={stats} />
        </Card>
        <Card title={consensusWords(status.network).producers}>
          <Paged list={producers} path="/network" params={pages} name="producers" empty="Nobody has mined a block yet.">
            <ProducerTable producers={producers.items} status={status} />
          </Paged>
        </Card>
        <Card title="Peers">
          {peers ? (
            <Paged list={peers} path="/network" params={pages} name="peers" empty="This node has no peers.">
              <PeerTable peers={peers.items} />
            </Paged>
          ) : (
            <Empty>Unknown: the node cannot be reached.</Empty>
          )}
        </Card>
        <Card title="Forks">
          <Paged list={forks} path="/network" params={pages} name="forks" empty="This node has never switched branch.">
            <Forks forks={forks.items} />
          </Paged>
        </Card>
      </Frame>
    )
  })
}
