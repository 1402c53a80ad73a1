import type { Direction } from '../../../indexer/parameters'
import { accountUrlId } from '../../../node/protocol/ids'
import type { FilterParams } from '../filters/filter-reader'
import { withParams, type Params } from '../site/links'
import { tabPath } from '../address/account-tabs'
import { transfersPath } from '../address/counterparty-parts'
import { everyBranch, type AccountBranch, type FlowBranch, type FlowSide } from './flow-tree'

export interface Flow {
  centre: string
  sides: Record<Direction, FlowSide>
  range: FilterParams
}

/** The URL names each expanded account: `in` for its payers, and `out` for those whom it paid. */
export function openedParams({ sides }: Flow): Params {
  return { in: sides.in.opened.map(accountUrlId), out: sides.out.opened.map(accountUrlId) }
}

/** The flow with this branch expanded, or with it and all beyond it folded. */
export function togglePath(flow: Flow, direction: Direction, branch: AccountBranch): string {
  const { opened } = flow.sides[direction]
  const folded = everyBranch([branch]).flatMap((each) =>
    each.kind === 'account' && each.state === 'open' ? [each.address] : [],
  )
  const accounts =
    branch.state === 'open' ? opened.filter((account) => !folded.includes(account)) : [...opened, branch.address]
  return withParams(tabPath(flow.centre, 'Flow'), {
    ...flow.range,
    ...openedParams(flow),
    [direction]: accounts.map(accountUrlId),
  })
}

/** Where the transfers behind a branch's amount are listed. */
export function detailPath({ range }: Flow, direction: Direction, branch: FlowBranch): string {
  switch (branch.kind) {
    case 'account':
      return transfersPath(branch.parent, branch.address, { ...range, direction })
    case 'others':
      return withParams(tabPath(branch.parent, 'Counterparties'), { ...range, direction })
    case 'created':
      return withParams(tabPath(branch.parent, 'Statement'), range)
  }
}
