import type { ReactNode } from 'react'
import { isAddress } from '../../../node/protocol/ids'
import { currencyOf, type Currency } from '../../../node/support/amounts'
import { Tag } from '../elements/basics'
import { money, pageCurrency } from '../values/money'

interface PartiesProps {
  transfer: { from: string | null; to: string; amount: number } & Partial<Currency>
  isRecord: boolean
  captions: [from: string, to: string]
  /** Stands in place of the sender of new coins. */
  source: string
  show(account: string): ReactNode
}

/** Who paid whom, on a transaction's page and in a checked receipt. */
export function Parties({ transfer, isRecord, captions, source, show }: PartiesProps): ReactNode {
  const { from, to, amount } = transfer
  // A receipt may be of another network.
  const currency = currencyOf({ ...pageCurrency(), ...transfer })
  const party = (caption: string, account: string | null): ReactNode => (
    <div className="party">
      <p className="caption">
        {caption} {account !== null && !isAddress(account) && <Tag tone="warn">Text, not an address</Tag>}
      </p>
      {account === null ? (
        <span className="source icon-spark">
          {source}: new {currency.unit}
        </span>
      ) : (
        show(account)
      )}
    </div>
  )
  if (isRecord) return <div className="flow single">{party('Recorded by', to)}</div>
  return (
    <div className="flow">
      {party(captions[0], from)}
      <p className="flow-amount">{money(amount, currency)}</p>
      {party(captions[1], to)}
    </div>
  )
}
