import type { ReactNode } from 'react'
import { countOf } from '../../node/support/text'
import { pagingOf, textParam, type ListPageProps } from '../_ui/filters/query'
import { Paged } from '../_ui/lists/pager'
import { TransactionLists } from '../_ui/lists/transaction-lists'
import { TransactionTable } from '../_ui/lists/transaction-table'
import { answerPage } from '../_ui/site/answer-page'
import { sitePath } from '../_ui/site/base-path'
import { Frame } from '../_ui/site/frame'
import { Card, Headline } from '../_ui/site/parts'
import { Account } from '../_ui/values/account'
import { publicName } from '../_ui/values/names'

export default async function PendingPage({ searchParams }: ListPageProps): Promise<ReactNode> {
  const query = await searchParams
  return answerPage(async (view, status) => {
    const address = textParam(query, 'address')
    const account = address === undefined ? null : await view.address(address)
    const list = await view.pending({ address, ...pagingOf(query) })
    const waiting = list.total === 0 ? 'No transfer is' : countOf(list.total, 'transfer is', 'transfers are')
    return (
      <Frame
        status={status}
        title="Pending"
        parent={['Transactions', sitePath('/txs')]}
        follow={{ blocks: true, pool: true }}
      >
        <div className="headline-row">
          <Headline
            detail={
              account && (
                <>
                  Only those of <Account account={account.address} full />
                </>
              )
            }
          >
            {waiting} waiting for a block.
          </Headline>
          <TransactionLists current={sitePath('/pending')} />
        </div>
        <Card>
          <Paged
            list={list}
            path={sitePath('/pending')}
            params={{ address }}
            empty="A transfer appears here as soon as this node hears of it."
          >
            <TransactionTable rows={list.items} nameOf={publicName} />
          </Paged>
        </Card>
      </Frame>
    )
  })
}
