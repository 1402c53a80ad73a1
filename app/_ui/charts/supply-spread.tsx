import type { ReactNode } from 'react'
import type { SupplyAnswer } from '../../../indexer/report-answers'
import { Table, type Columns } from '../elements/table'
import { sitePath } from '../site/base-path'
import { withParams } from '../site/links'
import { Card, Fact, Meter } from '../elements/basics'
import { count, percentOf, share } from '../values/format'
import { figure, unitName } from '../values/money'

function CountAndShare({
  part,
  whole,
  show = count,
}: {
  part: number | string
  whole: number | string
  show?: typeof count
}): ReactNode {
  return (
    <div className="spread-share">
      <span>{show(part)}</span>
      <span className="muted">{share(part, whole)}</span>
      <Meter percent={percentOf(part, whole)} />
    </div>
  )
}

export function SupplySpread({ spread }: { spread: SupplyAnswer }): ReactNode {
  const { supply, accounts, bands, richest, depth } = spread
  const groups = richest.filter(
    (group, index) => group.accounts < accounts && group.accounts !== richest[index - 1]?.accounts,
  )
  const poorest = bands.findIndex((band) => band.accounts > 0)
  const rows = bands.slice(poorest).toReversed()
  const columns: Columns<(typeof bands)[number]> = [
    {
      heading: 'Balance',
      cell: ({ minBalance, maxBalance }) =>
        maxBalance === 0 ? figure(0) : `${figure(minBalance)} to ${figure(maxBalance)}`,
    },
    { heading: 'Accounts', cell: (band) => <CountAndShare part={band.accounts} whole={accounts} /> },
    {
      heading: `Their ${unitName()}`,
      cell: (band) => <CountAndShare part={band.coins} whole={supply} show={figure} />,
    },
  ]
  return (
    <Card
      title="How the supply is spread"
      aside={<a href={withParams(sitePath('/addresses'), { depth })}>The holders after block {count(depth)}</a>}
    >
      <dl className="figures">
        <Fact name="Supply">{figure(supply)}</Fact>
        <Fact name="Accounts">{count(accounts)}</Fact>
        {groups.map((group) => (
          <Fact
            key={group.accounts}
            name={group.accounts === 1 ? 'The richest holds' : `The richest ${count(group.accounts)} hold`}
          >
            {share(group.coins, supply)}
          </Fact>
        ))}
      </dl>
      {poorest >= 0 && (
        <Table className="spread" columns={columns} rows={rows} keyOf={({ minBalance }) => minBalance} />
      )}
    </Card>
  )
}
