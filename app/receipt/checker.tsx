'use client'
import { useEffect, useState, type ReactNode } from 'react'
import type { NetworkAnswer } from '../../indexer/answers'
import { describeReceipt } from '../../node/consensus/receipt/words'
import { Card, Headline, Notice } from '../components/parts'
import { UserText } from '../components/user-text'
import { count, sentence } from '../lib/format'
import { checkFiles, isGenesisFile, networkIdOf, type Files, type Outcome } from './check-files'
import { Proved } from './proved'
import { TrustedGenesis } from './trusted-genesis'
import { useDroppedFiles } from './use-dropped-files'

/** An outcome is given only for the files that it is of, so a verdict never outlasts its receipt or its genesis. */
function useOutcome(files: Files, network: NetworkAnswer): Outcome | null {
  const [latest, setLatest] = useState<{ files: Files; outcome: Outcome } | null>(null)
  useEffect(() => {
    if (!files.receipt && !files.genesis) return
    let isWanted = true
    void checkFiles(files, network).then((outcome) => isWanted && setLatest({ files, outcome }))
    return (): void => void (isWanted = false)
  }, [files, network])
  return latest?.files === files ? latest.outcome : null
}

function Verdict({ files, outcome }: { files: Files; outcome: Outcome | null }): ReactNode {
  const { checked, refusal, failure } = outcome ?? {}
  if (failure)
    return (
      <Headline detail={<UserText text={failure} />}>
        <span className="state warn">Not checked:</span> this says nothing about the receipt.
      </Headline>
    )
  if (refusal)
    return (
      <Headline detail={<UserText text={sentence(`${refusal.detail} (${refusal.code})`)} />}>
        <span className="state bad">Not valid:</span>{' '}
        {refusal.code === 'wrong-network' ? 'this receipt is for another network.' : 'do not rely on this receipt.'}
      </Headline>
    )
  if (checked) {
    const { subject, vouching } = describeReceipt(checked)
    return (
      <Headline
        detail={`${vouching} Checked against ${files.genesis ? 'your genesis file' : 'this explorer’s genesis'}.`}
      >
        <span className="state good">Valid:</span> {subject}, in block {count(checked.depth)}
        {checked.final ? ', which is final.' : '.'}
      </Headline>
    )
  }
  return (
    <Headline detail="The check runs in this browser, and the receipt is not uploaded.">
      {files.receipt ? 'Checking the receipt…' : 'Check a receipt of a payment or a record.'}
    </Headline>
  )
}

export function ReceiptChecker({ network }: { network: NetworkAnswer }): ReactNode {
  const [files, setFiles] = useState<Files>({ receipt: null, genesis: null })
  const [hasTooMany, setHasTooMany] = useState(false)
  const outcome = useOutcome(files, network)

  async function take(chosen: File[]): Promise<void> {
    const kinds = await Promise.all(chosen.map(async (file) => ((await isGenesisFile(file)) ? 'genesis' : 'receipt')))
    const isAmbiguous = new Set(kinds).size < kinds.length
    setHasTooMany(isAmbiguous)
    const taken = isAmbiguous ? { receipt: null } : Object.fromEntries(kinds.map((kind, at) => [kind, chosen[at]]))
    setFiles((before) => ({ ...before, ...taken }))
  }

  function choose(input: HTMLInputElement): void {
    const chosen = [...input.files!]
    // Otherwise choosing the same file again would raise no event.
    input.value = ''
    void take(chosen)
  }

  const isDragging = useDroppedFiles((dropped) => void take(dropped))
  // The files are chosen below the verdict, which on a phone is then off the screen.
  useEffect(() => void (outcome && files.receipt && scrollTo(0, 0)), [outcome, files.receipt])
  const checked = outcome?.checked
  const isOfThisNetwork = checked?.network === networkIdOf(network)
  return (
    <>
      <div aria-live="polite" className="receipt-verdict">
        <Verdict files={files} outcome={outcome} />
      </div>
      {hasTooMany && <Notice tone="warn">Give one receipt at a time, and at most one genesis file with it.</Notice>}
      {checked && !isOfThisNetwork && (
        <Notice tone="warn">
          <strong>Your genesis is not of this explorer’s network,</strong> whatever its name. The receipt says nothing
          about coins or records here.
        </Notice>
      )}
      {checked && <Proved receipt={checked} isOfThisNetwork={isOfThisNetwork} />}
      <div className="columns needs-js">
        <Card title="Receipt">
          <label className="drop-zone icon-record" data-dragging={isDragging || undefined}>
            <b>{files.receipt ? <UserText text={files.receipt.name} /> : 'Drop a receipt on this page'}</b>
            <span>
              {files.receipt
                ? 'Drop or choose another receipt'
                : 'or choose its file. Every confirmed transaction’s page offers one.'}
            </span>
            <input type="file" multiple onChange={({ target }) => choose(target)} />
          </label>
        </Card>
        <TrustedGenesis
          network={network}
          file={files.genesis}
          rules={outcome?.rules}
          onFile={(genesis) => setFiles({ ...files, genesis })}
        />
      </div>
    </>
  )
}
