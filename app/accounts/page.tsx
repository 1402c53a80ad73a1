import type { ReactNode } from 'react'
import type { AddressAnswer } from '../../indexer/answers'
import type { AccountsAnswer } from '../../indexer/payment-answers'
import { accountUrlId } from '../../node/protocol/ids'
import { LIMITS } from '../../node/protocol/limits'
import { AddressBook, ChooseAccounts, OpenStarred } from '../_ui/accounts/stars'
import { Folded } from '../_ui/address/folded'
import { Card, Headline } from '../_ui/elements/basics'
import { Share, Table, type Columns } from '../_ui/elements/table'
import { FilterForm } from '../_ui/filters/filter-form'
import { FilterReader } from '../_ui/filters/filter-reader'
import { isNarrowed } from '../_ui/filters/filter-state'
import { endingAt, pagingOf, pinOf, type ListPageProps } from '../_ui/filters/query'
import { ifValid } from '../_ui/filters/valid-filter'
import { CsvLink, ListTools } from '../_ui/lists/list-tools'
import { listed } from '../_ui/lists/listed-transaction'
import { Paged } from '../_ui/lists/pager'
import { TransactionTable } from '../_ui/lists/transaction-table'
import { answerPage } from '../_ui/site/answer-page'
import { apiPath, sitePath } from '../_ui/site/base-path'
import { Frame } from '../_ui/site/frame'
import { Account } from '../_ui/values/account'
import { figure, money } from '../_ui/values/money'
import '../_ui/wallet/wallet.css'

const PATH = sitePath('/accounts')

function Tools({ shown }: { shown: string[] }): ReactNode {
  return (
    <div className="columns screen-only">
      <Card title="Choose the accounts">
        <ChooseAccounts shown={shown} />
      </Card>
      <Card title="Your labels and stars">
        <AddressBook />
      </Card>
    </div>
  )
}

function Balances({ items, balance }: AccountsAnswer): ReactNode {
  const columns: Columns<AddressAnswer> = [
    { heading: 'Address', className: 'c-lead', cell: ({ address }) => <Account account={address} /> },
    { heading: 'Balance', className: 'c-end c-amount number', cell: (account) => figure(account.balance) },
    {
      heading: 'Share of the total',
      className: 'c-under c-share',
      cell: (account) => <Share part={account.balance} whole={balance} />,
    },
  ]
  return <Table className="folding" columns={columns} rows={items} keyOf={({ address }) => address} />
}

export default async function AccountsPage({ searchParams }: ListPageProps): Promise<ReactNode> {
  const query = await searchParams
  return answerPage(async (view, status, { zone }) => {
    const given = [query.address ?? []].flat().filter(Boolean)
    if (given.length === 0)
      return (
        <Frame status={status} title="Several accounts" parent="Addresses" follow={{ never: true }}>
          <OpenStarred />
          <Headline detail="Give an address a star on its page, or paste some below.">
            See up to {LIMITS.accountsTogether} accounts together.
          </Headline>
          <Tools shown={[]} />
        </Frame>
      )
    const accounts = await view.accounts({ address: given })
    const addresses = accounts.items.map(({ address }) => address)
    const address = addresses.map(accountUrlId)
    const reader = new FilterReader(query, status.network, zone)
    const filter = { ...reader.range(), empty: reader.empty(), order: reader.choice('order', ['asc', 'desc']), address }
    const state = reader.state()
    const pin = pinOf(query, status.index.depth)
    const asked = endingAt(filter, pin.depth)
    const history = await ifValid(state, () => view.accountsTransactions({ ...asked, ...pagingOf(query) }))
    const params = { ...state.params, address }
    const tools = (
      <ListTools hasTimes={state.zone !== null}>
        {history && <CsvLink path={apiPath('/accounts/transactions.csv')} params={{ ...asked, tz: state.zone }} />}
      </ListTools>
    )
    return (
      <Frame status={status} title="Several accounts" parent="Addresses" follow={{ blocks: true }}>
        <Headline detail="Pending transfers are not counted.">
          {addresses.length === 1 ? 'This account holds' : `These ${addresses.length} accounts hold`}{' '}
          {money(accounts.balance)}.
        </Headline>
        <Card title="Balances">
          <Balances {...accounts} />
        </Card>
        <Card id="history" title="History" aside={tools}>
          <FilterForm path={PATH} anchor="history" state={state} more={['order']} keep={{ address }} />
          {history && (
            <Paged
              list={history}
              path={PATH}
              params={params}
              pin={pin}
              noun="row"
              empty={isNarrowed(state.params) ? 'Nothing fits this filter.' : 'Nothing yet.'}
            >
              <TransactionTable rows={history.items.map(listed)} owner={addresses} />
            </Paged>
          )}
          {accounts.items.some(({ emptyCount }) => emptyCount > 0) && (
            <Folded path={PATH} params={params} anchor="#history" />
          )}
        </Card>
        <Tools shown={addresses} />
      </Frame>
    )
  })
}
