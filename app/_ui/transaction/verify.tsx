'use client'
import { useState, type ReactNode } from 'react'
import type { Check, Claim, Verification } from '../../../client/proofs/proof-checks'
import type { Genesis } from '../../../node/protocol/types'
import { describeError, explorerClient, loadChecks, uncheckedReceipt } from '../browser/explorer-client'
import { Card, Fact, Notice } from '../elements/basics'
import { placeOf } from '../site/links'
import { count } from '../values/format'
import { UserText } from '../values/user-text'

/** Where the authorities can change, a header is checked against those of its own time. */
async function networkAtBlock({ network, transaction }: Claim): Promise<Claim['network']> {
  if (!network.finality) return network
  const { items } = await explorerClient().authorities({ depth: transaction.depth! })
  return { ...network, authorities: items.map(({ address }) => address) }
}

function receiptAndGenesis({ transaction }: Claim): Promise<[unknown, Genesis]> {
  return Promise.all([uncheckedReceipt(transaction.hash), explorerClient().rawBlock(0) as Promise<Genesis>])
}

/** What the checks cannot show. */
function takenOnTrust({ network, transaction: { depth, final } }: Claim, { verdict }: Verification): string {
  const trusted = [
    ...(verdict === 'final' && depth ? [] : [`that the block is on the best chain${final ? ' and final' : ''}`]),
    ...(network.authorities.length > 0 && depth ? [`who the authorities were at block ${count(depth)}`] : []),
  ]
  return `It remains this server’s word ${trusted.join(', and ')}; “ncoin verify” checks that with peers.`
}

/** Asks the API before it loads the script: offline, that request fails with a clear cause and can be repeated. */
async function runChecks(claim: Claim, hasReceipt: boolean): Promise<Verification> {
  const { transaction } = claim
  if (transaction.status !== 'confirmed') {
    const signed = await explorerClient().rawTransaction(transaction.hash)
    const { checkSigned, withFinality } = await loadChecks(import('../../../client/proofs/proof-checks'))
    return withFinality(claim, checkSigned(claim, signed))
  }
  const proof = await explorerClient().proof(transaction.hash, placeOf(transaction))
  const network = await networkAtBlock(claim)
  const files = transaction.final && hasReceipt ? await receiptAndGenesis(claim) : undefined
  const { checkInclusion, withFinality } = await loadChecks(import('../../../client/proofs/proof-checks'))
  return withFinality(claim, checkInclusion({ transaction, network }, proof), files)
}

function Step({ check }: { check: Check }): ReactNode {
  return (
    <li className={check.passed ? 'passed icon-check' : 'failed icon-cross'}>
      <strong>
        {!check.passed && 'Failed: '}
        {check.title}
      </strong>
      <dl>
        {check.differences.map(({ field, page, proof }) => (
          <div key={field} className="difference">
            <dt>Wrong {field}</dt>
            <dd>
              This page: <UserText text={page} />
              <br />
              The proof: <UserText text={proof} />
            </dd>
          </div>
        ))}
        {check.evidence.map(([name, value], index) => (
          <Fact key={index} name={name}>
            <UserText text={value} />
          </Fact>
        ))}
      </dl>
    </li>
  )
}

function Outcome({ result, claim }: { result: Verification; claim: Claim }): ReactNode {
  const { checks, verdict } = result
  const fields = checks.flatMap(({ differences }) => differences.map(({ field }) => field))
  if (checks.some((check) => !check.passed))
    return (
      <Notice tone="bad">
        <strong>Verification failed.</strong>{' '}
        {fields.length > 0
          ? `This page and the proof differ in the ${new Intl.ListFormat('en-GB').format(fields)}.`
          : 'The server’s answer does not prove what this page shows.'}{' '}
        Do not rely on it.
      </Notice>
    )
  if (claim.transaction.status !== 'confirmed')
    return (
      <Notice tone="good">
        <strong>The transaction itself is genuine.</strong> No block of the chain holds it, so there is no path to
        follow.
      </Notice>
    )
  return (
    <Notice tone={verdict === 'not-final' ? 'warn' : 'good'}>
      <strong>
        Verified in this browser{verdict === 'final' && ', and final'}
        {verdict === 'not-final' && ', but not shown to be final'}.
      </strong>{' '}
      The block holds this transaction. {takenOnTrust(claim, result)}
    </Notice>
  )
}

export function Verify({ claim: json, hasReceipt }: { claim: string; hasReceipt: boolean }): ReactNode {
  const claim = JSON.parse(json) as Claim
  const [result, setResult] = useState<Verification | Error | 'running' | null>(null)

  function verify(): void {
    if (result === 'running') return
    setResult('running')
    runChecks(claim, hasReceipt).then(setResult, (error: unknown) => setResult(new Error(describeError(error))))
  }

  const button = (
    <button type="button" className="button primary needs-js" aria-busy={result === 'running'} onClick={verify}>
      Verify
    </button>
  )
  return (
    <Card title="Proof" aside={button}>
      <div className="card-body">
        {result instanceof Object && 'checks' in result ? (
          <>
            <Outcome result={result} claim={claim} />
            <ol className="checks">
              {result.checks.map((check) => (
                <Step key={check.title} check={check} />
              ))}
            </ol>
          </>
        ) : result instanceof Error ? (
          <Notice tone="warn">
            <strong>Not verified.</strong> <UserText text={result.message} /> This says nothing about the transaction.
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
