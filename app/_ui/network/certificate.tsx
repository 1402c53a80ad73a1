import type { ReactNode } from 'react'
import type { StatusAnswer } from '../../../indexer/answers'
import { signersAmong, type Certificate } from '../../../node/consensus/certificates/certificate'
import type { Address } from '../../../node/protocol/types'
import { Card, Empty } from '../elements/basics'
import { apiPath } from '../site/base-path'
import { blockPath } from '../site/links'
import { Account } from '../values/account'
import { count } from '../values/format'
import { Signers } from '../values/signers'
import { Time } from '../values/time'

interface LatestCertificateProps {
  status: StatusAnswer
  /** Null if the node cannot be reached, or the network has no finality. */
  list: { items: Certificate[]; needsTrust: boolean } | null
  /** Those who could sign the last one. */
  members: Address[]
}

export function LatestCertificate({ status, list, members }: LatestCertificateProps): ReactNode {
  const latest = list?.items.at(-1)
  if (!latest)
    return (
      <Card title="Latest certificate">
        <Empty>
          {!status.network.finality
            ? 'None: this network has no finality, so no balance can be proved.'
            : list
              ? 'None yet. More than half of the authorities must sign a final block.'
              : 'Unknown: the node cannot be reached.'}
        </Empty>
      </Card>
    )
  const { depth, hash, timestamp } = latest.commitment
  const download = (
    <a href={apiPath('/certificates')} download={`ncoin-certificate-${depth}.json`}>
      Download it
    </a>
  )
  return (
    <Card title="Latest certificate" aside={download}>
      <p className="card-body">
        It fixes every block and balance up to <a href={blockPath(hash)}>block {count(depth)}</a>, made{' '}
        <Time at={timestamp} />.
      </p>
      <Signers
        members={members}
        signers={signersAmong(latest, members)}
        show={(address) => <Account account={address} />}
      />
      <p className="card-foot muted">
        {list!.needsTrust
          ? 'Earlier authorities did not certify a change of members, so it cannot be checked from the genesis. A checker needs a certificate that it trusts.'
          : 'A checker follows certificates from the genesis to this one. It must trust that genesis, and at least half of each set of authorities since.'}
      </p>
    </Card>
  )
}
