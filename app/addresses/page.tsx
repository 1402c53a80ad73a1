import type { ReactNode } from 'react'
import { answerPage } from '../components/answer-page'
import { Frame } from '../components/frame'
import { Account } from '../components/id'
import { Card, Headline, Meter } from '../components/parts'
import { Paged } from '../components/pager'
import { coins, count, percentOf, plural, share } from '../lib/format'
import { pagingOf, type ListPageProps } from '../lib/query'

export default async function AddressesPage({ searchParams }: ListPageProps): Promise<ReactNode> {
  const query = await searchParams
  return answerPage(async (view, status) => {
    const list = await view.addresses(pagingOf(query))

    return (
      <Frame status={status} title="Addresses" follow={{ blocks: list.offset === 0 }}>
        <Headline>
          {plural(list.total, 'account holds', 'accounts hold')} {coins(status.supply)}.
        </Headline>
        <Card>
          <Paged list={list} path="/addresses" empty="Nobody has been paid yet.">
            <table className="folding">
              <thead>
                <tr>
                  <th>Rank</th>
                  <th>Address</th>
                  <th className="number">Balance</th>
                  <th className="c-share">Share of supply</th>
                  <th className="number">Transactions</th>
                </tr>
              </thead>
              <tbody>
                {list.items.map((account, index) => (
                  <tr key={account.address}>
                    <td className="c-wide muted">{count(list.offset + index + 1)}</td>
                    <td className="c-lead">
                      <Account account={account.address} />
                    </td>
                    <td className="c-end c-amount number">{count(account.balance)}</td>
                    <td className="c-under c-share">
                      <span>{share(account.balance, status.supply)}</span>
                      <Meter percent={percentOf(account.balance, status.supply)} />
                    </td>
                    <td className="c-corner number muted" data-unit={account.transactionCount === 1 ? 'tx' : 'txs'}>
                      {count(account.transactionCount)}
                    </td>
                  </tr>
                ))}
              </tbody>
            </table>
          </Paged>
        </Card>
      </Frame>
    )
  })
}
