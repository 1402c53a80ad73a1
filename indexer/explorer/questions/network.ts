import { z } from 'zod'
import { ForkAnswer, listOf, PeerAnswer, ProducerAnswer, StatsAnswer, StatusAnswer, type List } from '../../answers'
import { forksPage } from '../../queries/forks'
import { producersPage } from '../../queries/producers'
import { stats as statsOf } from '../../queries/stats'
import type { Paging } from '../../questions'
import { nullIfAway, problemsOf } from '../readiness'
import type { Reading } from '../reading'
import { depthArgument } from './arguments'
import { PAGING, whole } from './inputs'
import { question } from './question'

async function status(reading: Reading): Promise<StatusAnswer> {
  const { network, totals } = await reading.query(({ network, totals }) => ({ network, totals }))
  const node = await reading.askNode('status', {}).catch(nullIfAway)
  const problems = problemsOf({ network, totals }, node)
  return {
    network,
    node: node?.tip ?? null,
    index: { depth: totals.depth, hash: totals.tipHash },
    peers: node?.peers ?? null,
    pending: node?.pending ?? null,
    supply: totals.supply,
    transactions: totals.transactions,
    accounts: totals.accounts,
    ready: problems.length === 0,
    problems,
    faucet: node?.faucet ?? false,
  }
}

function producers(reading: Reading, paging: Paging = {}): Promise<List<ProducerAnswer>> {
  return reading.query((snapshot) => producersPage(snapshot, paging))
}

function peers(reading: Reading, paging: Paging = {}): Promise<List<PeerAnswer>> {
  return reading.askNode('peers', paging)
}

function forks(reading: Reading, paging: Paging = {}): Promise<List<ForkAnswer>> {
  return reading.query((snapshot) => forksPage(snapshot, paging))
}

/** Up to 60 spans over the last `blocks` blocks, or over the whole chain. */
async function stats(reading: Reading, blocks?: number): Promise<StatsAnswer> {
  depthArgument('number of blocks', blocks)
  return reading.query((snapshot) => statsOf(snapshot, blocks))
}

const tag = 'Network'

export const NETWORK_QUESTIONS = {
  status: question(status, {
    tag,
    path: '/status',
    summary: 'The network, the tips and the totals',
    answer: StatusAnswer,
    args: () => [],
  }),
  producers: question(producers, {
    tag,
    path: '/producers',
    summary: 'Blocks and missed slots of each producer',
    query: PAGING,
    answer: listOf(ProducerAnswer),
    args: ({ query }) => [query],
  }),
  peers: question(peers, {
    tag,
    path: '/peers',
    summary: "The node's connections",
    query: PAGING,
    answer: listOf(PeerAnswer),
    args: ({ query }) => [query],
  }),
  forks: question(forks, {
    tag,
    path: '/forks',
    summary: 'Past branch switches, newest first',
    query: PAGING,
    answer: listOf(ForkAnswer),
    args: ({ query }) => [query],
  }),
  stats: question(stats, {
    tag,
    path: '/stats',
    summary: 'Series for charts',
    query: z.object({ blocks: whole('Over this many last blocks. By default, the whole chain', 1) }),
    answer: StatsAnswer,
    args: ({ query }) => [query.blocks],
  }),
}
