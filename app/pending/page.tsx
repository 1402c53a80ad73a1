import type { ReactNode } from 'react'
import { countOf } from '../../node/support/text'
import { Card, Headline } from '../_ui/elements/basics'
import { pagingOf, textParam, type ListPageProps } from '../_ui/filters/query'
import { TransactionLists } from '../_ui/lists/list-tools'
import { listed } from '../_ui/lists/listed-transaction'
import { Paged } from '../_ui/lists/pager'
import { TransactionTable } from '../_ui/lists/transaction-table'
import { answerPage } from '../_ui/site/answer-page'
import { sitePath } from '../_ui/site/base-path'
import { Frame } from '../_ui/site/frame'
import { Account } from '../_ui/values/account'

export default async function PendingPage({ searchParams }: ListPageProps): Promise<ReactNode> {
  const query = await searchParams
  return answerPage(async (view, status) => {
    const address = textParam(query, 'address')
    const account = address === undefined ? null : await view.address(address)
    const list = await view.pending({ address, ...pagingOf(query) })
    const waiting = list.total === 0 ? 'No transfer is' : countOf(list.total, 'transfer is', 'transfers are')
    const detail = account && (
      <>
        Only those of <Account account={account.address} full />
      </>
    )
    return (
      <Frame status={status} title="Pending" parent="Transactions" follow={{ blocks: true, pool: true }}>
        <div className="headline-row">
          <Headline detail={detail}>{waiting} waiting for a block.</Headline>
          <TransactionLists current={sitePath('/pending')} />
        </div>
        <Card>
          <Paged
            list={list}
            path={sitePath('/pending')}
            params={{ address }}
            empty="A transfer appears here as soon as this node hears of it."
          >
            <TransactionTable rows={list.items.map(listed)} />
          </Paged>
        </Card>
      </Frame>
    )
  })
}
