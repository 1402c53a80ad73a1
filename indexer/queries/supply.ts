import { BalanceBands } from '../database/balance-bands'
import { STATE_ID } from '../database/state'
import type { SupplyAnswer } from '../report-answers'
import { asOfBlock, blockAt } from './blocks'
import type { Snapshot } from './snapshot'

const RICHEST = [1, 10, 100]

export async function loadBands({ session }: Snapshot): Promise<BalanceBands> {
  const { balanceBands } = await session.prisma.indexState.findFirstOrThrow({
    where: { id: STATE_ID.readable },
    select: { balanceBands: true },
  })
  return new BalanceBands(balanceBands)
}

/** How the supply is spread over the accounts. The writer keeps the bands, so no account but the richest is read. */
export async function supplySpread(snapshot: Snapshot): Promise<SupplyAnswer> {
  const { session, totals } = snapshot
  const richest = await session.prisma.account.findMany({
    where: { balance: { gte: 0 } },
    orderBy: { balance: 'desc' },
    take: RICHEST.at(-1),
    select: { balance: true },
  })
  const counts = new Set(RICHEST.map((count) => Math.min(count, richest.length)).filter((count) => count > 0))
  return {
    ...asOfBlock((await blockAt(snapshot, totals.depth))!),
    accounts: totals.accounts,
    bands: (await loadBands(snapshot)).list().map(({ accounts, coins }, digits) => ({
      minBalance: digits === 0 ? 0 : 10 ** (digits - 1),
      maxBalance: Math.min(10 ** digits - 1, Number.MAX_SAFE_INTEGER),
      accounts,
      coins: String(coins),
    })),
    richest: Array.from(counts, (accounts) => ({
      accounts,
      coins: String(richest.slice(0, accounts).reduce((sum, { balance }) => sum + balance!, 0n)),
    })),
  }
}
