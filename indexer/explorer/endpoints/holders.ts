import { LIMITS } from '../../../node/protocol/limits'
import type { Moment, Paging } from '../../parameters'
import { Problem } from '../../problem'
import { asOfBlock, blockAt } from '../../queries/blocks'
import { accountsFrom } from '../../queries/many-accounts'
import { depthAt } from '../../queries/range'
import { HoldersAnswer, type HolderAnswer } from '../../report-answers'
import { Rankings, type Part } from '../rankings'
import type { ReadContext, Step } from '../read-context'
import { endpoint, tagged } from './endpoint'
import { MOMENT, PAGING } from './inputs'

const rankings = new Rankings<{ rows: HolderAnswer[] }>('holder')

/** Every account as it was after a block, some at a time. */
export async function* allHolders(step: Step, depth: number): AsyncGenerator<HolderAnswer[]> {
  for (let firstId: number | null = 0; firstId !== null;) {
    const from: number = firstId
    const { accounts, next } = await step((snapshot) => accountsFrom(snapshot, depth, from))
    yield accounts.map(({ address, balance, nonce }) => ({ address, balance, nonce }))
    firstId = next
  }
}

async function richest(step: Step, depth: number): Promise<{ rows: HolderAnswer[] }> {
  const rows: HolderAnswer[] = []
  for await (const holders of allHolders(step, depth)) {
    rows.push(...holders)
    rows.sort((x, y) => y.balance - x.balance || (x.address < y.address ? -1 : 1)).splice(LIMITS.rankedHolders)
  }
  return { rows }
}

async function holders(context: ReadContext, query: Paging & Moment = {}, part?: Part): Promise<HoldersAnswer> {
  const block = await context.query(async (snapshot) => {
    const depth = await depthAt(snapshot, query)
    if (depth < 0) throw new Problem('not-found', 'That time is before the first block, when there were no accounts.')
    return (await rankings.pinnedBlock(snapshot, query)) ?? (await blockAt(snapshot, depth))!
  })
  const asOf = asOfBlock(block)
  return context.inSteps(JSON.stringify(['holders', query, part]), asOf, async (step) => {
    const ranking = await rankings.get(context.sources.job, asOf.hash, () => richest(step, asOf.depth))
    return { ...rankings.page(ranking, asOf, query, part), ...asOf, accounts: block.accounts }
  })
}

export const HOLDER_ENDPOINTS = tagged('Addresses', {
  holders: endpoint(holders, {
    path: '/holders',
    summary: 'The richest accounts after a past block, or at a time',
    description: `It ranks ${LIMITS.rankedHolders}. /addresses.csv has them all.`,
    query: PAGING.extend(MOMENT.shape),
    answer: HoldersAnswer,
  }),
})
