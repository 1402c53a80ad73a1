import { z } from 'zod'
import { LIMITS } from '../../../node/protocol/limits'
import { packageVersion } from '../../../node/support/package-root'
import {
  AuthorityAnswer,
  EvidenceAnswer,
  ForkAnswer,
  listOf,
  PeerAnswer,
  ProducerAnswer,
  StatsAnswer,
  StatusAnswer,
  type List,
} from '../../answers'
import type { DayFilter, Paging } from '../../parameters'
import { isProblem, Problem } from '../../problem'
import { forksPage } from '../../queries/blocks'
import { daysPage } from '../../queries/days'
import { manyAccountsAfter } from '../../queries/many-accounts'
import { authoritiesPage, producersPage } from '../../queries/producers'
import { noSuchDepth, wholeArgument } from '../../queries/range'
import { supplySpread } from '../../queries/rich-list'
import type { Snapshot } from '../../queries/snapshot'
import { stats } from '../../queries/stats'
import { DayAnswer, SupplyAnswer } from '../../report-answers'
import type { ReadContext } from '../read-context'
import { nullIfAway } from '../readiness'
import { endpoint, fromIndex, tagged } from './endpoint'
import { ORDER, PAGING, RANGE, whole } from './inputs'

const VERSION = packageVersion()

async function circulatingSupply(snapshot: Snapshot): Promise<string> {
  const {
    site: { reserves },
    totals,
  } = snapshot
  const accounts = reserves.length === 0 ? [] : await manyAccountsAfter(snapshot, [...reserves], totals.depth)
  return String(accounts.reduce((left, { balance }) => left - BigInt(balance), BigInt(totals.supply)))
}

async function status(context: ReadContext): Promise<StatusAnswer> {
  const { network, totals, final, circulating } = await context.query(async (snapshot) => ({
    ...snapshot,
    circulating: await circulatingSupply(snapshot),
  }))
  const reply = await context
    .askNode('status', {})
    .catch((error: unknown) => (isProblem(error) ? error : Promise.reject(error)))
  const problems = context.sources.readiness.problemsOf({ network, totals }, reply)
  const node = isProblem(reply) ? null : reply
  return {
    version: VERSION,
    network,
    node: node?.tip ?? null,
    index: { depth: totals.depth, hash: totals.tipHash },
    final,
    certified: node?.certified ?? null,
    peers: node?.peers ?? null,
    pending: node?.pending ?? null,
    idle: (node?.nextHeartbeatAt ?? null) !== null,
    nextHeartbeatAt: node?.nextHeartbeatAt ?? null,
    supply: totals.supply,
    circulating,
    transactions: totals.transactions,
    accounts: totals.accounts,
    ready: problems.length === 0,
    problems,
    warnings: node?.warnings ?? [],
    faucet: node?.faucet ?? false,
    readOnly: node?.readOnly ?? null,
  }
}

/** The clock can end the last day only if no block of it is still on its way here. */
async function days(context: ReadContext, query?: Paging & DayFilter): Promise<List<DayAnswer>> {
  const { page, totals } = await context.query(async (snapshot) => ({
    ...snapshot,
    page: await daysPage(snapshot, query),
  }))
  const last = page.items.find(({ toDepth }) => toDepth === totals.depth)
  if (last?.complete) {
    const node = await context.askNode('status', {}).catch(nullIfAway)
    last.complete = node?.problems.length === 0 && node.tip.hash === totals.tipHash
  }
  return page
}

async function producers(context: ReadContext, paging: Paging = {}): Promise<List<ProducerAnswer>> {
  const { page, network, totals } = await context.query(async (snapshot) => ({
    ...snapshot,
    page: await producersPage(snapshot, paging),
  }))
  if (network.idleInterval === null) return page
  // Which slots were due follows from the state of finality after each block, which the node alone has.
  const missed = await context.askNode('missedSlots', { hash: totals.tipHash }).catch(nullIfAway)
  return { ...page, items: page.items.map((each) => ({ ...each, missedSlots: missed && (missed[each.address] ?? 0) })) }
}

/** Every term of membership or, with `depth`, the terms of those who could produce that block. */
async function authorities(
  context: ReadContext,
  { depth, ...paging }: Paging & { depth?: number } = {},
): Promise<List<AuthorityAnswer>> {
  wholeArgument('depth', depth)
  const node = await context.askNode('status', {}).catch(nullIfAway)
  return context.query((snapshot) => {
    const { membership, totals } = snapshot
    if (depth !== undefined && depth > totals.depth + 1) throw new Problem('not-found', noSuchDepth(snapshot, depth))
    const terms = depth === undefined ? membership.terms : membership.termsAt(depth)
    return authoritiesPage(snapshot, terms, node?.away ?? null, { ...paging, limit: paging.limit ?? LIMITS.pageSize })
  })
}

export const NETWORK_ENDPOINTS = tagged('Network', {
  status: endpoint(status, {
    path: '/status',
    summary: 'The network, the tips and the totals',
    answer: StatusAnswer,
  }),
  producers: endpoint(producers, {
    path: '/producers',
    summary: 'Blocks and missed slots of each producer',
    query: PAGING,
    answer: listOf(ProducerAnswer),
  }),
  authorities: endpoint(authorities, {
    path: '/authorities',
    summary: 'Each term of membership: the current ones in the order of their turns, then the former ones',
    query: PAGING.extend({
      limit: whole(`Rows in a page, ${LIMITS.pageSize} by default`, 1, LIMITS.pageSize),
      depth: whole('Only those who could produce the block at this depth, in the order of their turns'),
    }),
    answer: listOf(AuthorityAnswer),
  }),
  evidence: endpoint((context: ReadContext, paging: Paging = {}) => context.askNode('evidence', paging), {
    path: '/evidence',
    summary: 'Pairs of headers that no honest key signs, newest first',
    query: PAGING,
    answer: listOf(EvidenceAnswer),
  }),
  peers: endpoint((context: ReadContext, paging: Paging = {}) => context.askNode('peers', paging), {
    path: '/peers',
    summary: "The node's connections",
    query: PAGING,
    answer: listOf(PeerAnswer),
  }),
  forks: endpoint(fromIndex(forksPage), {
    path: '/forks',
    summary: 'Past branch switches, newest first',
    query: PAGING,
    answer: listOf(ForkAnswer),
  }),
  stats: endpoint(fromIndex(stats), {
    path: '/stats',
    summary: 'Series for charts',
    query: z.object({ blocks: whole('Over this many last blocks. By default, the whole chain', 1) }),
    answer: StatsAnswer,
    args: ({ query }) => [query.blocks],
  }),
  days: endpoint(days, {
    path: '/stats/days',
    summary: 'Figures for each UTC day, oldest first',
    description: 'It lists each day that has a block in the range, and counts that day whole.',
    query: PAGING.extend(RANGE.shape).extend({
      limit: whole(`Rows in a page, ${LIMITS.pageSize} by default`, 1, LIMITS.pageSize),
      order: ORDER.meta({ description: '`desc` lists the newest first' }),
    }),
    answer: listOf(DayAnswer),
  }),
  supply: endpoint(fromIndex(supplySpread), {
    path: '/stats/supply',
    summary: 'How the supply is spread over the accounts',
    answer: SupplyAnswer,
  }),
})
