'use client'
import { useState, type ReactNode } from 'react'
import { findFirstRecord, type FirstRecord } from '../../../client/payments/notary'
import type { TransactionAnswer } from '../../../indexer/answers'
import { describeError, explorerClient } from '../browser/explorer-client'
import { useLoaded } from '../browser/use-loaded'
import { Card, Notice } from '../elements/basics'
import { FileField } from '../elements/fields'
import { ChosenFile, payloadOf, useFileDigest, type FileDigest } from '../elements/file-digest'
import { listenToFeed } from '../live/feed'
import { pace } from '../live/pacer'
import { occurrencePath } from '../site/links'
import { count, sentence, utcTime } from '../values/format'
import { AccountId } from '../values/id'
import { UserText } from '../values/user-text'

type Finding = FirstRecord | { failure: string }

export interface Notary {
  file: File | null
  choose(file: File | null): void
  digest: FileDigest | null
  /** Null until the explorer has answered. */
  finding: Finding | null
}

/** Asks again as the chain moves, and resolves once the answer can no longer change. */
function followFirstRecord(payload: string, signal: AbortSignal, show: (finding: Finding) => void): Promise<Finding> {
  return new Promise((resolve) => {
    const pacer = pace(async () => {
      const finding = await findFirstRecord(explorerClient(), payload).catch((error: unknown) => ({
        failure: describeError(error),
      }))
      if (!('record' in finding && finding.record?.final)) return show(finding)
      stop()
      resolve(finding)
    })
    const stopListening = listenToFeed((event) => event !== 'pool' && event !== 'cut' && pacer.request())
    function stop(): void {
      stopListening()
      pacer.cancel()
    }
    signal.addEventListener('abort', stop)
    pacer.request()
  })
}

/** Hashes the chosen file, and asks who recorded it first. */
export function useNotary(): Notary {
  const [file, choose] = useState<File | null>(null)
  const digest = useFileDigest(file)
  const payload = payloadOf(digest)
  const finding = useLoaded<File, Finding>(payload === null ? null : file, (_file, signal, show) =>
    followFirstRecord(payload!, signal, show),
  )
  return { file, choose, digest, finding }
}

export function earlierRecord({ finding }: Notary): TransactionAnswer | null {
  return finding && 'record' in finding ? finding.record : null
}

function Unknown({ cause }: { cause: string }): ReactNode {
  return (
    <Notice tone="warn">
      <strong>Not known whether it was recorded.</strong> <UserText text={cause} /> Choose it again to retry.
    </Notice>
  )
}

function FindingNotice({ finding }: { finding: Finding | null }): ReactNode {
  if (!finding) return <Notice tone="plain">Looking it up…</Notice>
  if ('failure' in finding) return <Unknown cause={finding.failure} />
  const { record, throughDepth, doubts } = finding
  const searched = `No block up to ${count(throughDepth)} holds a record of this file.`
  if (!record && doubts.length > 0) return <Unknown cause={[searched, ...doubts.map(sentence)].join(' ')} />
  if (!record)
    return (
      <Notice tone="plain">
        <strong>Not recorded.</strong> {searched} One that still waits for a block is not counted.
      </Notice>
    )
  const { to, depth, timestamp, final } = record
  return (
    <Notice tone="good">
      <strong>First recorded</strong> {timestamp !== null && `on ${utcTime(timestamp)}, `}in block {count(depth!)}
      {final === false && ', which is not final yet'}, by{' '}
      <span className="author">
        <AccountId account={to} full plain />
      </span>{' '}
      <a href={occurrencePath(record)}>See the record and its receipt</a>
    </Notice>
  )
}

interface NotaryFieldProps {
  notary: Notary
  hint: string
  autoFocus?: boolean
}

export function NotaryField({ notary, ...field }: NotaryFieldProps): ReactNode {
  const { file, choose, digest, finding } = notary
  return (
    <>
      <FileField label="Document" className="file-button" {...field} onFile={choose} />
      {file && digest && <ChosenFile file={file} digest={digest} />}
      {payloadOf(digest) !== null && <FindingNotice finding={finding} />}
    </>
  )
}

/** Needs no key. */
export function LookUpFile(): ReactNode {
  return (
    <Card title="Who notarised a file?">
      <div className="card-body stack">
        <NotaryField
          notary={useNotary()}
          hint="This needs no key. The file stays here, and the explorer is asked for its SHA-256 digest alone."
        />
      </div>
    </Card>
  )
}
