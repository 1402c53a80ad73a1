import type { ExplorerView } from '../../../indexer/explorer/view'
import type { Moment } from '../../../indexer/parameters'

/** The depth of a moment before the genesis. */
export const NO_BLOCK = -1

export async function depthOf(view: ExplorerView, { depth, at, tz }: Moment): Promise<number> {
  return depth ?? (await view.blocks({ until: at, tz, limit: 1 })).items[0]?.depth ?? NO_BLOCK
}
