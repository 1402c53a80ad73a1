import { LIMITS } from '../../../node/protocol/limits'
import type { CounterpartyFilter, Direction, Paging } from '../../parameters'
import { accountState, sequencesIn } from '../../queries/accounts'
import { blockAt } from '../../queries/blocks'
import { Counterparties, toCounterparty, type Counterparty } from '../../queries/counterparties'
import { sizeOf, type Span } from '../../queries/paging'
import { coveredBlocks, depthsToSum, transactionIdsIn } from '../../queries/range'
import { CounterpartiesAnswer } from '../../report-answers'
import { Rankings, type Part } from '../rankings'
import type { ReadContext, Step } from '../read-context'
import { accountArgument } from './arguments'
import { endpoint, tagged } from './endpoint'
import { ADDRESS, DIRECTION, PAGING, RANGE, whole } from './inputs'

interface Ranking {
  rows: Counterparty[]
  total: Counterparty
}

/** A read of so few steps is made at once, and does not wait behind the long ones. */
const SHORT_READ_STEPS = 4

const rankings = new Rankings<Ranking>('party')

async function rank(step: Step, accountId: number, { low, high }: Span, direction?: Direction): Promise<Ranking> {
  const parties = new Counterparties(accountId)
  for (let first = low; first <= high; first += LIMITS.summedEntries) {
    const sequences = { low: first, high: Math.min(high, first + LIMITS.summedEntries - 1) }
    await step((snapshot) => parties.addEntries(snapshot, sequences))
  }
  return { rows: await parties.ranked(direction, step), total: parties.total }
}

async function counterparties(
  context: ReadContext,
  text: string,
  query: Paging & CounterpartyFilter = {},
  part?: Part,
): Promise<CounterpartiesAnswer> {
  const { direction, recent = Infinity } = query
  const { address, accountId, depths, inRange, block } = await context.query(async (snapshot) => {
    const address = accountArgument(snapshot.network, text)
    const depths = await depthsToSum(snapshot, query)
    const pinned = await rankings.pinnedBlock(snapshot, query)
    if (pinned) depths.high = Math.min(depths.high, pinned.answer.depth)
    const account = await accountState(snapshot, address)
    const inRange = await sequencesIn(snapshot, account, await transactionIdsIn(snapshot, depths))
    const block = (await blockAt(snapshot, Math.max(0, depths.high)))!.answer
    return { address, accountId: account.id, depths, inRange, block }
  })
  const sequences = { low: Math.max(inRange.low, inRange.high - recent + 1), high: inRange.high }

  function answer(ranking: Ranking): CounterpartiesAnswer {
    const page = rankings.page(ranking, block, query, part)
    const items = page.items.map(toCounterparty)
    const { received, sent } = toCounterparty(ranking.total)
    return { ...page, items, received, sent, ...coveredBlocks(depths), partial: sequences.low > inRange.low }
  }

  if (sizeOf(sequences) <= SHORT_READ_STEPS * LIMITS.summedEntries)
    return answer(await rank((use) => context.query(use), accountId, sequences, direction))
  const key = JSON.stringify([block.hash, address, sequences, direction])
  return context.inSteps(JSON.stringify(['counterparties', address, query, part]), block, async (step) =>
    answer(await rankings.get(context.sources.job, key, () => rank(step, accountId, sequences, direction))),
  )
}

export const COUNTERPARTY_ENDPOINTS = tagged('Addresses', {
  counterparties: endpoint(counterparties, {
    path: '/addresses/:id/counterparties',
    summary: 'Whom an account dealt with in a range, greatest total first',
    description:
      'Rewards, transfers to oneself and incoming transfers of 0 are left out. Every page is as of the block of the first.',
    id: ADDRESS,
    query: PAGING.extend(RANGE.shape).extend({
      direction: DIRECTION.meta({ description: 'Only those who paid it, or whom it paid, ranked by that amount' }),
      recent: whole("Counts only the account's last so many transactions in the range", 1),
    }),
    answer: CounterpartiesAnswer,
  }),
})
