import type { ReactNode } from 'react'
import type { TransactionDetailAnswer } from '../../../indexer/answers'
import { isAddress } from '../../../node/protocol/ids'
import { sourceOfCoinbase } from '../lists/transaction-table'
import { Tag } from '../site/parts'
import { Account } from '../values/account'
import { coins, count } from '../values/format'

interface PartyProps {
  name: string
  account: string
  balances?: TransactionDetailAnswer['balances']
}

function Party({ name, account, balances }: PartyProps): ReactNode {
  const balance = balances?.find(({ address }) => address === account)
  return (
    <div className="party">
      <p className="caption">
        {name} {!isAddress(account) && <Tag tone="warn">Text, not an address</Tag>}
      </p>
      <Account account={account} full />
      {balance && (
        <p className="muted">
          Balance <b>{count(balance.before)}</b> before, <b>{count(balance.after)}</b> after
        </p>
      )}
    </div>
  )
}

/** Who paid whom, and what it did to their balances. */
export function Flow({ transaction }: { transaction: TransactionDetailAnswer }): ReactNode {
  const { from, to, amount, balances, record } = transaction
  if (record)
    return (
      <div className="flow single">
        <Party name="Recorded by" account={to} />
      </div>
    )
  return (
    <div className="flow">
      {from === null ? (
        <div className="party">
          <p className="caption">From</p>
          <span className="source icon-spark">{sourceOfCoinbase(transaction)}: new coins</span>
        </div>
      ) : (
        <Party name="From" account={from} balances={balances} />
      )}
      <p className="flow-amount">{coins(amount)}</p>
      <Party name="To" account={to} balances={balances} />
    </div>
  )
}
