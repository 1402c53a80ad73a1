import type { ReactNode } from 'react'
import type { AddressTransactionAnswer, TransactionAnswer } from '../../../indexer/answers'
import type { HistoryFilter, Moment, TransactionKind } from '../../../indexer/parameters'
import type { FilteredList } from '../../../indexer/report-answers'
import { accountUrlId } from '../../../node/protocol/ids'
import { Card } from '../elements/basics'
import { FilterForm } from '../filters/filter-form'
import { hasRange, isNarrowed, type FilterState } from '../filters/filter-state'
import { endingAt, type Pin } from '../filters/query'
import { CsvLink, ListTools } from '../lists/list-tools'
import { listed } from '../lists/listed-transaction'
import { Paged } from '../lists/pager'
import { TransactionTable } from '../lists/transaction-table'
import { apiPath } from '../site/base-path'
import { accountPath } from '../site/links'
import { Folded } from './folded'

interface HistoryProps {
  address: string
  /** Null under a faulty filter. */
  list: FilteredList<AddressTransactionAnswer> | null
  /** Shown above the newest row, so that each stays in place when its block arrives. */
  pending: TransactionAnswer[]
  filter: HistoryFilter
  state: FilterState
  pin: Pin
  /** In the filter's range. */
  emptyCount: number
  /** The past state that the page looks back to. */
  moment: Moment | undefined
}

function fitsFilter(
  { from, to, amount, payload, record }: TransactionAnswer,
  owner: string,
  filter: HistoryFilter,
): boolean {
  const { direction, counterparty, minAmount = 0, maxAmount = Infinity } = filter
  const kind: TransactionKind = record ? 'record' : 'payment'
  return (
    (!direction || (direction === 'in' ? to : from) === owner) &&
    (counterparty === undefined || (from === owner ? to : from) === counterparty) &&
    amount >= minAmount &&
    amount <= maxAmount &&
    !filter.final &&
    (filter.empty !== false || amount > 0 || from === owner) &&
    [undefined, 'transfer', kind].includes(filter.kind) &&
    (filter.payload ?? payload) === payload
  )
}

export function History({ address, list, pending, filter, state, pin, emptyCount, moment }: HistoryProps): ReactNode {
  const path = accountPath(address)
  const narrowed = isNarrowed(state.params)
  // A pending transfer has no block and no time yet, so it is in no range.
  const isAtNewest =
    !list?.previous && !list?.offset && !pin.isHeld && filter.order !== 'asc' && !hasRange(state.params)
  const waiting = isAtNewest ? pending.filter((transfer) => fitsFilter(transfer, address, filter)) : []
  const hasTools = narrowed || list?.total !== 0
  const tools = (
    <ListTools hasTimes={state.zone !== null}>
      {list && (
        <CsvLink
          path={apiPath(`/addresses/${accountUrlId(address)}/transactions.csv`)}
          params={{ ...endingAt(filter, pin.depth), tz: state.zone }}
        />
      )}
    </ListTools>
  )
  const table = list && (
    <TransactionTable rows={[...waiting, ...list.items].map(listed)} owner={address} params={moment && { ...moment }} />
  )
  return (
    <Card id="history" title="History" aside={hasTools && tools}>
      {hasTools && (
        <FilterForm
          path={path}
          anchor="history"
          state={state}
          first={['minAmount', 'maxAmount']}
          more={['counterparty', 'payload', 'kind', 'final', 'order']}
          hasDirection
          keep={{ depth: moment?.depth, at: moment?.at }}
        />
      )}
      {list?.items.length === 0 && list.next === null && waiting.length > 0
        ? table
        : list && (
            <Paged
              list={list}
              path={path}
              params={{ ...state.params, ...moment }}
              pin={pin}
              empty={narrowed ? 'Nothing fits this filter.' : 'Nothing yet.'}
            >
              {table}
            </Paged>
          )}
      <Folded emptyCount={emptyCount} path={path} params={{ ...state.params, ...moment }} anchor="#history" />
    </Card>
  )
}
