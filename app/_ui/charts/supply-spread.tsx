import type { ReactNode } from 'react'
import type { SupplyAnswer } from '../../../indexer/report-answers'
import { Card, Fact, Meter } from '../site/parts'
import { sitePath } from '../site/base-path'
import { count, percentOf, share } from '../values/format'

function Share({ part, whole }: { part: number | string; whole: number | string }): ReactNode {
  return (
    <div className="spread-share">
      <span>{count(part)}</span>
      <span className="muted">{share(part, whole)}</span>
      <Meter percent={percentOf(part, whole)} />
    </div>
  )
}

export function SupplySpread({
  spread: { supply, accounts, bands, richest, depth },
}: {
  spread: SupplyAnswer
}): ReactNode {
  const groups = richest.filter(
    (group, index) => group.accounts < accounts && group.accounts !== richest[index - 1]?.accounts,
  )
  const poorest = bands.findIndex((band) => band.accounts > 0)
  return (
    <Card
      title="How the supply is spread"
      aside={<a href={sitePath('/addresses')}>The holders after block {count(depth)}</a>}
    >
      <dl className="figures">
        <Fact name="Supply">{count(supply)}</Fact>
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
        <table className="spread">
          <thead>
            <tr>
              <th>Balance</th>
              <th>Accounts</th>
              <th>Their coins</th>
            </tr>
          </thead>
          <tbody>
            {bands
              .slice(poorest)
              .toReversed()
              .map((band) => (
                <tr key={band.minBalance}>
                  <td>{band.maxBalance === 0 ? '0' : `${count(band.minBalance)} to ${count(band.maxBalance)}`}</td>
                  <td>
                    <Share part={band.accounts} whole={accounts} />
                  </td>
                  <td>
                    <Share part={band.coins} whole={supply} />
                  </td>
                </tr>
              ))}
          </tbody>
        </table>
      )}
    </Card>
  )
}
