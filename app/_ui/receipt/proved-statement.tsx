'use client'

import type { ReactNode } from 'react'
import type { CheckedProof, ProvedMovement } from '../../../client/proofs/check-proof'
import { describeProof } from '../../../client/proofs/words'
import type { Address } from '../../../node/protocol/types'
import { MovementTable } from '../address/movement-table'
import { Card, Fact } from '../elements/basics'
import { PrintButton } from '../print/print-button'
import { accountPath, transactionPath } from '../site/links'
import { sourceOfCoinbase, utcTime } from '../values/format'
import { Id } from '../values/id'
import { figure } from '../values/money'
import { UserText } from '../values/user-text'
import { Vouchers } from './proved'

function Party({ movement: { from, to, depth }, owner }: { movement: ProvedMovement; owner: Address }): ReactNode {
  if (from === null) return sourceOfCoinbase({ depth })
  return from === to ? 'Itself' : <span className="mono">{from === owner ? to : from}</span>
}

/** All that a valid proof shows. It takes nothing from the explorer, not even a name, so that the print is all proved. */
export function ProvedStatement({
  proof,
  isOfThisNetwork,
}: {
  proof: CheckedProof
  isOfThisNetwork: boolean
}): ReactNode {
  const { address, opening, closing, received, sent, movements } = proof
  const words = describeProof(proof)
  const path = isOfThisNetwork ? accountPath(address) : undefined
  return (
    <div className="report statement proved-statement">
      <Card
        title={movements.length > 0 ? 'Proved statement' : 'Proved balance'}
        aside={
          <div className="list-tools">
            <PrintButton />
          </div>
        }
      >
        <dl className="facts">
          <Fact name="Account">
            <Id id={address} what="address" path={path} full />
          </Fact>
          <Fact name="Unit">{proof.unit}</Fact>
          <Fact name="Period">{words.period}</Fact>
          <Fact name="Network">
            <UserText text={proof.networkName} />, with the genesis <span className="mono">{proof.network}</span>
          </Fact>
        </dl>
        <dl className="figures">
          <Fact name="Opening balance">{figure(opening, proof)}</Fact>
          <Fact name="Received">+{figure(received, proof)}</Fact>
          <Fact name="Sent">−{figure(sent, proof)}</Fact>
          <Fact name="Closing balance">{figure(closing, proof)}</Fact>
        </dl>
        {movements.length > 0 && (
          <MovementTable
            rows={movements}
            opening={opening}
            isFirst
            isLast
            totals={proof}
            currency={proof}
            dateOf={utcTime}
            party={(movement) => <Party movement={movement} owner={address} />}
            pathOf={({ hash }) => (isOfThisNetwork ? transactionPath(hash) : undefined)}
          />
        )}
      </Card>
      <Vouchers vouching={{ by: 'certificate', ...proof }} words={words} />
    </div>
  )
}
