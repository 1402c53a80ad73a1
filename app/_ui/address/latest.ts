import type { ExplorerView } from '../../../indexer/explorer/view'
import type { Range } from '../../../indexer/parameters'

/**
 * The first of the range's last blocks that hold at most `most` of an account's transactions, and at least one of them.
 * Undefined if the whole range does. Sums over whole blocks can link to exactly their rows.
 */
export async function startOfLatest(
  view: ExplorerView,
  account: string,
  range: Range,
  most: number,
): Promise<number | undefined> {
  const depthOfRow = async (page: number): Promise<number | null | undefined> =>
    (await view.addressTransactions(account, { ...range, limit: 1, page })).items[0]?.depth
  const leftOut = await depthOfRow(most + 1)
  return typeof leftOut === 'number' ? Math.min(leftOut + 1, (await depthOfRow(1))!) : undefined
}
