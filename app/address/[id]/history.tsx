import type { ReactNode } from 'react'
import type { AddressTransactionAnswer, List, TransactionAnswer } from '../../../indexer/answers'
import type { HistoryFilter } from '../../../indexer/questions'
import { accountUrlId } from '../../../node/protocol/ids'
import { NumberInput } from '../../components/number-input'
import { Card, Choices } from '../../components/parts'
import { HiddenParams, Paged } from '../../components/pager'
import { TransactionTable } from '../../components/transaction-table'
import { accountPath, withParams } from '../../lib/links'

const DIRECTIONS = [
  ['All', undefined],
  ['In', 'in'],
  ['Out', 'out'],
] as const

interface HistoryProps {
  address: string
  list: List<AddressTransactionAnswer>
  /** Shown above the newest row, so that each stays in place when its block arrives. */
  pending: TransactionAnswer[]
  filter: HistoryFilter
  /** The past block that the page looks back to. */
  depth: number | undefined
}

export function History({ address, list, pending, filter, depth }: HistoryProps): ReactNode {
  const path = accountPath(address)
  const params = { ...filter, depth }
  const filtered = Object.values(filter).some((value) => value !== undefined)
  const directions = DIRECTIONS.map(([name, direction]) => ({
    name,
    path: `${withParams(path, { ...params, direction })}#history`,
    current: direction === filter.direction,
  }))
  const fits = ({ from, to }: TransactionAnswer): boolean =>
    !filter.direction || (filter.direction === 'in' ? to : from) === address
  const waiting = list.offset === 0 && filter.toDepth === undefined ? pending.filter(fits) : []
  const table = <TransactionTable rows={[...waiting, ...list.items]} owner={address} />
  const csv = withParams(`/api/v1/addresses/${accountUrlId(address)}/transactions.csv`, { ...filter })
  const tools = (
    <div className="tools" id="history">
      <Choices label="Direction" choices={directions} />
      <form className="inline-form" action={`${path}#history`}>
        <HiddenParams params={{ direction: filter.direction, depth }} />
        <label>
          Blocks
          <NumberInput name="fromDepth" aria-label="Blocks from" defaultValue={filter.fromDepth} />
        </label>
        <label>
          to
          <NumberInput name="toDepth" defaultValue={filter.toDepth} />
        </label>
        <button className="button">Filter</button>
      </form>
      <a className="button icon-download" href={csv} download>
        CSV
      </a>
    </div>
  )
  return (
    <Card title="History" aside={(filtered || list.total > 0) && tools}>
      {list.total === 0 && waiting.length > 0 ? (
        table
      ) : (
        <Paged list={list} path={path} params={params} empty={filtered ? 'Nothing fits this filter.' : 'Nothing yet.'}>
          {table}
        </Paged>
      )}
    </Card>
  )
}
