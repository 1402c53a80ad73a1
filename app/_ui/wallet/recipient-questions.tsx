// What a payer should know of the recipient before sending.
import type { ReactNode } from 'react'
import { lookAlikeOf } from '../../../client/payments/look-alikes'
import { recipientWarning } from '../../../client/payments/typed-input'
import { LIMITS } from '../../../node/protocol/limits'
import type { Address } from '../../../node/protocol/types'
import { explorerClient } from '../browser/explorer-client'
import { shortId } from '../values/format'
import type { Question } from './review'

const CHECKED = 'I have checked the address'

/** Those whom it has paid the most come first. A transfer of 0 counts for nothing. */
async function payeesOf(payer: Address): Promise<Address[]> {
  const client = explorerClient()
  const payees: Address[] = []
  const query = { direction: 'out', recent: LIMITS.flowTransactions } as const
  for await (const { address, sent } of client.all((paging) => client.counterparties(payer, { ...query, ...paging })))
    if (sent === '0' || payees.push(address) === LIMITS.comparedPayees) break
  return payees
}

function Differences({ caption, address, other }: { caption: string; address: Address; other: Address }): ReactNode {
  return (
    <span className="differences">
      {caption}{' '}
      <span className="mono">
        {[...address].map((character, at) => (character === other[at] ? character : <mark key={at}>{character}</mark>))}
      </span>
    </span>
  )
}

export async function recipientQuestions(payer: Address, to: Address): Promise<Question[]> {
  const client = explorerClient()
  const [{ transactionCount }, paid] = await Promise.all([
    client.address(to),
    client.addressTransactions(payer, { direction: 'out', counterparty: to, minAmount: 1, limit: 1 }),
  ])
  if (paid.items.length > 0 || to === payer) return []
  const alike = lookAlikeOf(to, [payer, ...(await payeesOf(payer))])
  if (alike) {
    const warning = (
      <>
        <strong>
          You have never paid this address, and it looks like {alike === payer ? 'your own' : 'one that you have paid'}.
        </strong>{' '}
        Thieves make such addresses. The marks show where they differ.
        <Differences caption="This one" address={to} other={alike} />
        <Differences caption={alike === payer ? 'Your own' : 'Paid before'} address={alike} other={to} />
      </>
    )
    return [{ warning, confirmation: CHECKED }]
  }
  const unseen = recipientWarning(to, transactionCount)
  if (unseen) return [{ warning: `${unseen.replace(to, shortId(to))} You have never paid it.`, confirmation: CHECKED }]
  return [{ warning: `You have ${paid.next === null ? 'never' : 'not lately'} paid this address.` }]
}
