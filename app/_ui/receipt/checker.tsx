'use client'
import { useEffect, useEffectEvent, useState, type ReactNode } from 'react'
import type { CheckedReceipt } from '../../../client/proofs/check-receipt'
import { NOT_FINAL, verdictOf } from '../../../client/proofs/verdict'
import { describeProof, describeReceipt } from '../../../client/proofs/words'
import type { NetworkAnswer } from '../../../indexer/answers'
import { isRecord } from '../../../node/protocol/types'
import { digestIn } from '../../../node/support/digest-forms'
import { listen } from '../browser/listen'
import { useLoaded } from '../browser/use-loaded'
import { Card, Fact, Headline, Notice } from '../elements/basics'
import { takeFiles } from '../elements/fields'
import { payloadOf, useFileDigest, type FileDigest } from '../elements/file-digest'
import { count, sentence } from '../values/format'
import { AccountId } from '../values/id'
import { UserText } from '../values/user-text'
import { checkFiles, networkIdOf, sortFiles, type Files, type Outcome } from './check-files'
import { CompareFile, Proved } from './proved'
import { ProvedStatement } from './proved-statement'
import { TrustedGenesis } from './trusted-genesis'

/** The fields for a genesis and for a document handle their own drops. */
function isOverField({ target }: DragEvent): boolean {
  return target instanceof Element && target.matches('input[type=file]:not([multiple])')
}

/** Takes files that are dropped anywhere on the page. Returns whether some are being dragged over it. */
function useDroppedFiles(onFiles: (files: File[]) => void): boolean {
  const [isDragging, setIsDragging] = useState(false)
  const take = useEffectEvent(onFiles)
  useEffect(() => {
    return listen(window, ['dragover', 'dragleave', 'drop'], (event) => {
      if (!event.dataTransfer?.types.includes('Files')) return
      const isOurs = event.type !== 'dragleave' && !isOverField(event)
      setIsDragging(isOurs && event.type === 'dragover')
      if (isOurs) event.preventDefault()
      if (isOurs && event.type === 'drop') take([...event.dataTransfer.files])
    })
  }, [])
  return isDragging
}

interface VerdictProps {
  files: Files
  outcome: Outcome | null
  /** Of the document that is compared with the receipt. */
  digest: FileDigest | null
}

function checkedAgainst({ genesis, certificate }: Files): string {
  return `Checked against ${genesis ? 'your genesis file' : 'this explorer’s genesis'}${certificate ? ', and your certificate' : ''}.`
}

function Passed({ checked, files, digest }: Omit<VerdictProps, 'outcome'> & { checked: CheckedReceipt }): ReactNode {
  if (digest && 'percent' in digest) return <Headline>Checking the document…</Headline>
  if (digest && 'failure' in digest)
    return (
      <Headline detail={<UserText text={digest.failure} />}>
        <span className="state warn">Not checked:</span> the document cannot be read.
      </Headline>
    )
  const verdict = verdictOf(checked, payloadOf(digest) ?? undefined)
  if (verdict === 'wrong-document')
    return (
      <Headline detail="The receipt holds another digest. One changed byte is enough for that.">
        <span className="state bad">Wrong document:</span> this receipt is not for that file.
      </Headline>
    )
  const { subject, vouching } = describeReceipt(checked)
  const [tone, label] = verdict === 'not-final' ? ['warn', NOT_FINAL] : ['good', 'Valid']
  return (
    <Headline detail={`${vouching} ${checkedAgainst(files)}`}>
      <span className={`state ${tone}`}>{label}:</span> {subject}
      {digest && (isRecord(checked) ? ' of this document' : ' that names this document')}, in block{' '}
      {count(checked.depth)}
      {verdict === 'final' ? ', which is final.' : '.'}
    </Headline>
  )
}

function Verdict({ files, outcome, digest }: VerdictProps): ReactNode {
  const { checked, proof, message, refusal, failure } = outcome ?? {}
  if (failure)
    return (
      <Headline detail={<UserText text={failure} />}>
        <span className="state warn">Not checked:</span> this says nothing about the file.
      </Headline>
    )
  if (refusal)
    return (
      <Headline detail={<UserText text={sentence(`${refusal.detail} (${refusal.code})`)} />}>
        <span className="state bad">Not valid:</span>{' '}
        {refusal.code === 'wrong-network' ? 'this file is for another network.' : 'do not rely on this file.'}
      </Headline>
    )
  if (checked) return <Passed checked={checked} files={files} digest={digest} />
  if (proof)
    return (
      <Headline detail={`${describeProof(proof).vouching} ${checkedAgainst(files)}`}>
        <span className="state good">Valid:</span> {describeProof(proof).subject}.
      </Headline>
    )
  if (message)
    return (
      <Headline detail="That does not show when it was signed, or who shows it to you. Ask for a text of your own choice.">
        <span className="state good">Valid:</span> the key of this address signed this text.
      </Headline>
    )
  return (
    <Headline detail="The check runs in this browser, and the file is not uploaded.">
      {files.receipt ? 'Checking the file…' : 'Check a receipt, a statement’s proof or a signed message.'}
    </Headline>
  )
}

export function ReceiptChecker({ network }: { network: NetworkAnswer }): ReactNode {
  const [files, setFiles] = useState<Files>({ receipt: null, genesis: null, certificate: null })
  const [hasTooMany, setHasTooMany] = useState(false)
  const [document, setDocument] = useState<File | null>(null)
  const outcome = useLoaded(files.receipt || files.genesis ? files : null, () => checkFiles(files, network))
  const digest = useFileDigest(document)

  const { checked, proof, message } = outcome ?? {}

  async function take(chosen: File[]): Promise<void> {
    const sorted = await sortFiles(chosen, checked !== undefined && digestIn(checked.payload) !== null)
    setHasTooMany(!sorted)
    const { document = null, ...taken } = sorted ?? { receipt: null }
    if (document || 'receipt' in taken) setDocument(document)
    if (Object.keys(taken).length > 0) setFiles((before) => ({ ...before, ...taken }))
  }

  const isDragging = useDroppedFiles((dropped) => void take(dropped))
  // The files are chosen below the verdict, which on a phone is then off the screen.
  useEffect(() => void (outcome && files.receipt && scrollTo(0, 0)), [outcome, files.receipt, document])
  const isValid = Boolean(checked ?? proof ?? message)
  const isOfThisNetwork = outcome?.rules?.networkId === networkIdOf(network)
  return (
    <>
      <div aria-live="polite" className="receipt-verdict">
        <Verdict files={files} outcome={outcome} digest={digest} />
      </div>
      {hasTooMany && (
        <Notice tone="warn">
          Give one receipt or proof at a time, with at most one genesis, certificate and document.
        </Notice>
      )}
      {isValid && !isOfThisNetwork && (
        <Notice tone="warn">
          <strong>Your genesis is not of this explorer’s network,</strong> whatever its name. The file says nothing
          about this one.
        </Notice>
      )}
      {checked && (
        <Proved receipt={checked} isOfThisNetwork={isOfThisNetwork}>
          <CompareFile receipt={checked} file={document} digest={digest} onFile={setDocument} />
        </Proved>
      )}
      {proof && <ProvedStatement proof={proof} isOfThisNetwork={isOfThisNetwork} />}
      {message && (
        <Card>
          <dl className="facts">
            <Fact name="Address">
              <AccountId account={message.from} full plain={!isOfThisNetwork} />
            </Fact>
            <Fact name="Text">
              <span className="lines">
                <UserText text={message.text} keepLines />
              </span>
            </Fact>
          </dl>
        </Card>
      )}
      <div className="columns needs-js screen-only">
        <Card title="Receipt or proof">
          <label className="drop-zone icon-record" data-dragging={isDragging || undefined}>
            <b>{files.receipt ? <UserText text={files.receipt.name} /> : 'Drop a receipt or a proof on this page'}</b>
            <span>
              {files.receipt
                ? 'Drop or choose another file'
                : 'or choose its file. A transaction’s page offers a receipt, and a statement a proof.'}
            </span>
            <input type="file" multiple onChange={({ target }) => void take(takeFiles(target))} />
          </label>
        </Card>
        <TrustedGenesis
          network={network}
          file={files.genesis}
          rules={outcome?.rules}
          certificate={files.certificate}
          onCertificate={(certificate) => setFiles({ ...files, certificate })}
          onFile={(genesis) => setFiles({ ...files, genesis })}
        />
      </div>
    </>
  )
}
