'use client'
import type { ReactNode } from 'react'
import type { NetworkAnswer } from '../../../indexer/answers'
import { networkName } from '../../../node/consensus/genesis'
import type { Rules } from '../../../node/consensus/rules'
import { Id } from '../values/id'
import { Card, Fact, Tag } from '../elements/basics'
import { UserText } from '../values/user-text'
import { apiPath } from '../site/base-path'
import { FileField } from '../elements/fields'
import { networkIdOf } from './check-files'

interface TrustedGenesisProps {
  network: NetworkAnswer
  /** The visitor's own, if they gave one. */
  file: File | null
  rules: Rules | undefined
  onFile: (file: File | null) => void
  /** One that the visitor trusts, if they gave one. */
  certificate: File | null
  onCertificate: (file: File | null) => void
}

export function TrustedGenesis({
  network,
  file,
  rules,
  onFile,
  certificate,
  onCertificate,
}: TrustedGenesisProps): ReactNode {
  const trusted = file
    ? rules && { name: networkName(rules.genesis), id: rules.networkId }
    : { name: network.name, id: networkIdOf(network) }
  const aside = file ? (
    <button type="button" className="button" onClick={() => onFile(null)}>
      Use this explorer’s
    </button>
  ) : (
    <a href={apiPath('/blocks/0/raw')} download="genesis.json">
      Download it
    </a>
  )
  return (
    <Card title="Trusted genesis" aside={aside}>
      <dl className="facts trusted-genesis">
        <Fact name="Source">
          {file ? (
            <>
              Your file <UserText text={file.name} />
            </>
          ) : (
            <Tag tone="warn">This explorer’s word</Tag>
          )}
        </Fact>
        {trusted && (
          <>
            <Fact name="Network">
              <UserText text={trusted.name} />
            </Fact>
            <Fact name="Hash">
              <Id id={trusted.id} full />
            </Fact>
          </>
        )}
        {certificate && (
          <Fact name="From">
            Your certificate <UserText text={certificate.name} />{' '}
            <button type="button" className="button" onClick={() => onCertificate(null)}>
              Remove
            </button>
          </Fact>
        )}
      </dl>
      <div className="card-body stack">
        <FileField
          label="Your own genesis file"
          className="file-button"
          hint="Anyone can make a network, so take the genesis from someone you trust, not from whoever gave you the receipt. This page’s script is the explorer’s too, while “ncoin verify” trusts no server."
          onFile={onFile}
        />
        {(rules?.genesis.header.finality ?? network.finality) && (
          <FileField
            label="A certificate that you trust"
            className="file-button"
            hint="Optional. With a recent one, the keys of former authorities cannot deceive you."
            onFile={onCertificate}
          />
        )}
      </div>
    </Card>
  )
}
