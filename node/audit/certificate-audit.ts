import { commitmentOf } from '../certificates/certifier'
import { storedCertificates } from '../certificates/collection'
import { TreeStore } from '../certificates/tree-store'
import { entriesOf, Trees } from '../certificates/trees'
import { checkSignatures, hashCommitment, type Certificate } from '../consensus/certificates/certificate'
import type { FullNode } from '../full-node'
import type { Address } from '../protocol/types'
import { KEY } from '../store/layout'
import { Pace } from '../support/pace'
import type { ReplayedBlock } from './replay'
import type { Report } from './store-audit'

/** Builds the trees anew from a replay, and compares the stored trees and certificates with them. */
export class CertificateAudit {
  private readonly pace = new Pace()
  private members: readonly Address[] = []
  /** Of the stored trees. */
  private readonly savedDepth: number

  private constructor(
    private readonly node: FullNode,
    private readonly report: Report,
    private readonly certificates: Certificate[],
    private readonly stored: TreeStore,
    private readonly fresh: Trees,
  ) {
    this.savedDepth = new Trees(stored).depth
  }

  /** Null on a network without finality. */
  static async start(node: FullNode, report: Report): Promise<CertificateAudit | null> {
    if (!node.certifier) return null
    const fresh = new Trees(await TreeStore.open(undefined, () => true))
    const stored = await node.certifier.treeStore()
    return new CertificateAudit(node, report, await storedCertificates(node.store), stored, fresh)
  }

  async add(block: ReplayedBlock): Promise<void> {
    const { node, fresh, members } = this
    const { depth } = block.state.tip
    this.members = block.state.authorities
    await fresh.add(entriesOf(block), this.pace)
    const certificates = this.certificates.filter(({ commitment }) => commitment.depth === depth)
    const isSaved = depth === this.savedDepth
    if (certificates.length === 0 && !isSaved) return

    const hash = hashCommitment(commitmentOf(node.rules, block.state, await fresh.commit(this.pace)))
    await fresh.store.settle(depth, -1, async () => {})
    for (const certificate of certificates) {
      const isByMembers = Object.keys(certificate.signatures).every((signer) => members.includes(signer))
      if (hashCommitment(certificate.commitment) !== hash || !isByMembers || checkSignatures(node.rules, certificate))
        this.report(`Store: the certificate of block ${depth} is not of this chain, or not by its members`)
    }
    if (isSaved || (depth === node.certifier!.collection.latest?.depth && depth < this.savedDepth))
      await this.compareTrees(depth)
  }

  private async compareTrees(depth: number): Promise<void> {
    const read = this.stored.versionAt(depth)
    await this.fresh.store.save(-1)
    for await (const [key, json] of this.fresh.store.disk.entries()) {
      if (key === KEY.format || key === KEY.writes || JSON.stringify(read?.(key)) === json) continue
      return this.report(`Trees: as of block ${depth} they differ from the chain, first at the key ${key}`)
    }
  }
}
