'use client'

import { useState, type ReactNode } from 'react'
import type { BalanceClaim, BalanceVerdict } from '../../../client/proofs/balance-check'
import type { CheckedProof } from '../../../client/proofs/check-proof'
import { describeProof, type ReceiptWords } from '../../../client/proofs/words'
import { urlId } from '../../../node/protocol/ids'
import { Refusal } from '../../../node/protocol/refusal'
import type { Genesis } from '../../../node/protocol/types'
import { currencyOf } from '../../../node/support/amounts'
import { pause } from '../../../node/support/pause'
import { countOf } from '../../../node/support/text'
import { describeError, explorerClient, loadChecks } from '../browser/explorer-client'
import { useLoaded } from '../browser/use-loaded'
import { Card, Notice } from '../elements/basics'
import { count, isoTime, utcTime } from '../values/format'
import { money } from '../values/money'
import { UserText } from '../values/user-text'

/** A new movement is normally certified within two rounds. */
const WAIT = { everyMs: 1000, times: 20 }

interface Result {
  verdict: BalanceVerdict
  checked: CheckedProof
  words: ReceiptWords
  /** As the page had it. */
  shown: string
}

async function runCheck(claim: BalanceClaim, shown: string): Promise<Result> {
  const client = explorerClient()
  const at = claim.timestamp + 1
  const files = await Promise.all([
    client.addressProof(claim.address, { at: isoTime(at) ?? at }),
    client.rawBlock(0) as Promise<Genesis>,
  ])
  const { checkBalance } = await loadChecks(import('../../../client/proofs/balance-check'))
  const result = checkBalance(claim, files, (balance) => money(balance, currencyOf(files[1].header)) === shown)
  return { ...result, words: describeProof(result.checked), shown }
}

function Outcome({ verdict, checked, words, shown, claim }: Result & { claim: BalanceClaim }): ReactNode {
  const proved = `It held ${money(checked.closing, checked)} as of ${utcTime(Math.min(claim.timestamp, checked.timestamp))}.`
  if (verdict === 'differs')
    return (
      <Notice tone="bad">
        <strong>Verification failed.</strong> This page shows {shown} after{' '}
        {countOf(claim.transactionCount, 'transaction')}, but the proof shows {money(checked.closing, checked)} after{' '}
        {count(checked.earlierTransactions)}. Do not rely on this explorer.
      </Notice>
    )
  if (verdict === 'later')
    return (
      <Notice tone="warn">
        <strong>This balance is not proved yet,</strong> since no certificate covers its latest movements. {proved}
      </Notice>
    )
  return (
    <Notice tone="good">
      <strong>Verified in this browser.</strong> {proved} {words.vouching} That rests on the genesis, which this
      explorer gave, as it gave this script. To trust no server, check a downloaded proof with “ncoin verify --proof”.
    </Notice>
  )
}

interface VerifyBalanceProps {
  claim: BalanceClaim
  /** The id of the element that shows the balance. */
  shownIn: string
  proofPath: string
}

export function VerifyBalance({ claim, shownIn, proofPath }: VerifyBalanceProps): ReactNode {
  const [run, setRun] = useState<{ claim: BalanceClaim; shown: string } | null>(null)
  const outcome = useLoaded<NonNullable<typeof run>, Result | Error>(run, async ({ claim, shown }, signal, show) => {
    for (let tries = 1; ; tries++) {
      const result = await runCheck(claim, shown).catch((error: Error) => error)
      if (result instanceof Error || result.verdict !== 'later' || tries === WAIT.times || signal.aborted) return result
      show(result)
      await pause(WAIT.everyMs, signal)
    }
  })
  // What counts is what the visitor reads, whatever has changed it on its way.
  const verify = (): void => setRun({ claim, shown: document.getElementById(shownIn)?.textContent ?? '' })
  const tools = (
    <div className="list-tools">
      <a
        className="button icon-download"
        href={proofPath}
        download={`ncoin-balance-${urlId(claim.address).slice(0, 8)}.json`}
      >
        Download proof
      </a>
      <button type="button" className="button primary needs-js" aria-busy={run !== null && !outcome} onClick={verify}>
        Verify
      </button>
    </div>
  )
  return (
    <Card title="Proof" aside={tools}>
      <div className="card-body">
        {outcome instanceof Refusal ? (
          <Notice tone="bad">
            <strong>Verification failed.</strong> <UserText text={describeError(outcome)} /> Do not rely on this
            balance.
          </Notice>
        ) : outcome && !('verdict' in outcome) ? (
          <Notice tone="warn">
            <strong>Not verified.</strong> <UserText text={describeError(outcome)} /> This says nothing about the
            balance.
          </Notice>
        ) : outcome ? (
          <Outcome {...outcome} claim={run!.claim} />
        ) : (
          <p className="muted">
            Your browser can check this balance against what the authorities have certified.
            <noscript> That needs JavaScript.</noscript>
          </p>
        )}
      </div>
    </Card>
  )
}
