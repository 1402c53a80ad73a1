'use client'
import { useState, type ReactNode } from 'react'
import type { ProofAnswer } from '../../../indexer/answers'
import { urlId } from '../../../node/protocol/ids'
import { messageOf } from '../../../node/protocol/text'
import type { Transaction } from '../../../node/protocol/types'
import { Card, Notice } from '../../components/parts'
import { UserText } from '../../components/user-text'
import { getJson } from '../../lib/api'
import { placeOf, withParams } from '../../lib/links'
import type { Check, Claim } from '../../lib/proof-checks'

async function runChecks(claim: Claim): Promise<Check[]> {
  // The curve is the largest script of the site, so it is fetched only now.
  const { checkProof, checkSigned } = await import('../../lib/proof-checks')
  const path = `/transactions/${urlId(claim.transaction.hash)}`
  if (claim.transaction.status !== 'confirmed') return checkSigned(claim, await getJson<Transaction>(`${path}/raw`))
  return checkProof(claim, await getJson<ProofAnswer>(withParams(`${path}/proof`, placeOf(claim.transaction))))
}

function Step({ check }: { check: Check }): ReactNode {
  return (
    <li className={check.passed ? 'passed icon-check' : 'failed icon-cross'}>
      <strong>
        {!check.passed && 'Failed: '}
        {check.title}
      </strong>
      <dl>
        {check.evidence.map(([name, value], index) => (
          <div key={index}>
            <dt>{name}</dt>
            <dd>
              <UserText text={value} />
            </dd>
          </div>
        ))}
      </dl>
    </li>
  )
}

function Outcome({ checks, inBlock }: { checks: Check[]; inBlock: boolean }): ReactNode {
  if (checks.some((check) => !check.passed))
    return (
      <Notice tone="bad">
        <strong>Verification failed.</strong> The server’s answer does not prove what this page shows. Do not rely on
        it.
      </Notice>
    )
  return (
    <Notice tone="good">
      <strong>{inBlock ? 'Verified in this browser.' : 'The transaction itself is genuine.'}</strong>{' '}
      {inBlock
        ? 'The block holds this transaction. That the block is on the best chain remains this server’s word; “ncoin verify” checks that with peers.'
        : 'No block of the chain holds it, so there is no path to follow.'}
    </Notice>
  )
}

export function Verify({ claim: json }: { claim: string }): ReactNode {
  const claim = JSON.parse(json) as Claim
  const [result, setResult] = useState<Check[] | Error | 'running' | null>(null)

  function verify(): void {
    setResult('running')
    runChecks(claim).then(setResult, (error: unknown) => setResult(new Error(messageOf(error))))
  }

  const button = (
    <button type="button" className="button primary needs-js" aria-busy={result === 'running'} onClick={verify}>
      Verify
    </button>
  )
  return (
    <Card title="Proof" aside={button}>
      <div className="card-body">
        {Array.isArray(result) ? (
          <>
            <Outcome checks={result} inBlock={claim.transaction.status === 'confirmed'} />
            <ol className="checks">
              {result.map((check) => (
                <Step key={check.title} check={check} />
              ))}
            </ol>
          </>
        ) : result instanceof Error ? (
          <Notice tone="bad">
            <strong>Not verified.</strong> <UserText text={result.message} />
          </Notice>
        ) : (
          <p className="muted">
            Your browser can recompute the hash, check the signatures and follow the Merkle path to the block’s header.
            <noscript> That needs JavaScript.</noscript>
          </p>
        )}
      </div>
    </Card>
  )
}
