'use client'
import type { ReactNode } from 'react'
import type { CheckedReceipt, ReceiptAuthority, Vouching } from '../../../client/proofs/check-receipt'
import { verdictOf } from '../../../client/proofs/verdict'
import { describeReceipt, type ReceiptWords } from '../../../client/proofs/words'
import { isRecord } from '../../../node/protocol/types'
import { digestIn } from '../../../node/support/digest-forms'
import { Card, Fact, Notice } from '../elements/basics'
import { FileField } from '../elements/fields'
import { ChosenFile, payloadOf, type FileDigest } from '../elements/file-digest'
import { transactionPath } from '../site/links'
import { Parties } from '../transaction/parties'
import { count, utcTime } from '../values/format'
import { AccountId, Id } from '../values/id'
import { Signers } from '../values/signers'
import { UserText } from '../values/user-text'

interface CompareFileProps {
  receipt: CheckedReceipt
  file: File | null
  digest: FileDigest | null
  onFile: (file: File) => void
}

export function CompareFile({ receipt, file, digest, onFile }: CompareFileProps): ReactNode {
  if (digestIn(receipt.payload) === null) return null
  const found = payloadOf(digest)
  const verdict = found === null ? null : verdictOf(receipt, found)
  return (
    <Card title="Is this the file?">
      <div className="card-body stack">
        <FileField
          label="Document"
          className="file-button"
          hint="The payload is a digest. The file is read here, not uploaded."
          onFile={onFile}
        />
        {file && digest && <ChosenFile file={file} digest={digest} />}
        {verdict && (
          <Notice tone={verdict === 'wrong-document' ? 'bad' : verdict === 'not-final' ? 'plain' : 'good'}>
            <strong>{verdict === 'wrong-document' ? 'This is not the file' : 'This is the file'}</strong> that the
            receipt is for.
          </Notice>
        )}
      </div>
    </Card>
  )
}

function Authorities({ authorities, changes }: { authorities: ReceiptAuthority[]; changes: number }): ReactNode {
  return (
    <ul className="rows vouchers">
      {authorities.map(({ address, signed }) => (
        <li key={address}>
          <AccountId account={address} full plain />
          <span className={signed && changes === 0 ? 'signed icon-check' : 'muted'}>
            {signed ? `Signed block ${count(signed.depth)}` : 'No signature'}
          </span>
        </li>
      ))}
    </ul>
  )
}

/** Who stands behind a receipt or a proof, and what it leaves open. */
export function Vouchers({ vouching, words }: { vouching: Vouching; words: ReceiptWords }): ReactNode {
  const haveAuthoritiesChanged = vouching.by === 'authorities' && vouching.changes > 0
  return (
    <div className="columns">
      <Card title={haveAuthoritiesChanged ? 'Who it says were the authorities' : 'Who vouches for it'}>
        {vouching.by === 'authorities' ? (
          <Authorities {...vouching} />
        ) : vouching.by === 'certificate' && vouching.members.length > 0 ? (
          <Signers {...vouching} show={(address) => <AccountId account={address} full plain />} />
        ) : (
          <p className="card-body">{words.vouching}</p>
        )}
      </Card>
      <Card title="It does not prove">
        <ul className="card-body unproven">
          {words.unproven.map((line) => (
            <li key={line}>…{line}</li>
          ))}
        </ul>
      </Card>
    </div>
  )
}

interface ProvedProps {
  receipt: CheckedReceipt
  /** Otherwise this explorer's pages say nothing about it, and are not linked. */
  isOfThisNetwork: boolean
  children: ReactNode
}

/** All that a valid receipt shows, and what it leaves open. */
export function Proved({ receipt, isOfThisNetwork, children }: ProvedProps): ReactNode {
  const { hash, payload, timestamp, depth, blockHash, vouching } = receipt
  const words = describeReceipt(receipt)
  return (
    <>
      <Card>
        <Parties
          transfer={receipt}
          isRecord={isRecord(receipt)}
          captions={['Payer', 'Payee']}
          source="Nobody"
          show={(account) => <AccountId account={account} full plain={!isOfThisNetwork} />}
        />
        <dl className="facts">
          <Fact name="Time">{timestamp === null ? 'None: classic blocks have no time' : utcTime(timestamp)}</Fact>
          {payload && (
            <Fact name="Payload">
              <span className={digestIn(payload) === payload ? 'id full' : 'lines'}>
                <UserText text={payload} keepLines />
              </span>
            </Fact>
          )}
          <Fact name="Transaction">
            <Id id={hash} full path={isOfThisNetwork ? transactionPath(hash) : undefined} />
          </Fact>
          <Fact name={`Block ${count(depth)}`}>
            <Id id={blockHash} full />
          </Fact>
        </dl>
      </Card>
      {children}
      <Vouchers vouching={vouching} words={words} />
    </>
  )
}
