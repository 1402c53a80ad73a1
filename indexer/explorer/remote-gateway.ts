import { Subject, type Observable } from 'rxjs'
import type { Address, Hash } from '../../node/protocol/types'
import type { Log } from '../../node/support/log'
import type { List, PeerAnswer, PoolTransaction, SubmitAnswer } from '../answers'
import type { Paging } from '../questions'
import { GATEWAY_ROOT, type NodeGateway, type NodeStatus, type PoolNews } from './gateway'
import { NodeLink } from './node-link'
import { isProblem, Problem } from '../problem'

/** This many fit in a request's body, even if each is the longest classic text. */
const ADDRESSES_PER_CALL = 25

/** The gateway to a node in another process, over its HTTP port. app/api/gateway-routes.ts is the other end. */
export class RemoteGateway implements NodeGateway {
  private readonly changes = new Subject<void>()
  private readonly poolNews = new Subject<PoolNews>()
  readonly changes$: Observable<unknown> = this.changes.asObservable()
  readonly poolNews$: Observable<PoolNews> = this.poolNews.asObservable()
  private hasWarnedOfLimit = false

  private constructor(
    private readonly link: NodeLink,
    private readonly log: Log,
  ) {}

  /** The node may be away. */
  static async start(url: string, log: Log): Promise<RemoteGateway> {
    const gateway = new RemoteGateway(new NodeLink(url, log), log)
    await gateway.link.start(({ event, data }) => {
      gateway.changes.next()
      if (event === 'pending' || event === 'dropped')
        gateway.poolNews.next({ kind: event, transaction: JSON.parse(data) as PoolTransaction })
    })
    return gateway
  }

  standing(): Promise<NodeStatus | null> {
    return this.ask<NodeStatus>('standing', {}).catch(() => null)
  }

  peers(paging: Paging): Promise<List<PeerAnswer>> {
    return this.ask('peers', paging)
  }

  pending(query: Paging & { address?: Address }): Promise<List<PoolTransaction>> {
    return this.ask('pending', query)
  }

  unconfirmed(hash: Hash): Promise<PoolTransaction | null> {
    return this.ask('unconfirmed', { hash })
  }

  async nextNonces(addresses: Address[]): Promise<number[]> {
    const calls: Promise<number[]>[] = []
    for (let at = 0; at < addresses.length; at += ADDRESSES_PER_CALL)
      calls.push(this.ask('nextNonces', { addresses: addresses.slice(at, at + ADDRESSES_PER_CALL) }))
    return (await Promise.all(calls)).flat()
  }

  storedNonce(address: Address): Promise<number> {
    return this.ask('storedNonce', { address })
  }

  rawBlock(hash: Hash): Promise<string | null> {
    return this.ask('rawBlock', { hash })
  }

  rawTransaction(hash: Hash): Promise<string | null> {
    return this.ask('rawTransaction', { hash })
  }

  submit(transfer: unknown, client: string): Promise<SubmitAnswer> {
    // A client's name is its address, its IPv6 network, or `loopback`.
    const address = client === 'loopback' ? '127.0.0.1' : client.replace('/64', '')
    return this.offer('transactions', transfer, { 'x-forwarded-for': address })
  }

  async faucet(address: Address): Promise<Hash> {
    return (await this.offer<{ hash: Hash }>('faucet', { address })).hash
  }

  close(): Promise<void> {
    return this.link.close()
  }

  private async offer<Result>(route: string, body: unknown, headers?: Record<string, string>): Promise<Result> {
    const answer = await this.link.post<Result>(`/api/v1/${route}`, body, headers)
    // The sender may ask for its next nonce before the node's event has come.
    this.changes.next()
    return answer
  }

  private async ask<Result>(question: keyof NodeGateway, input: object): Promise<Result> {
    try {
      return await this.link.post<Result>(`${GATEWAY_ROOT}/${question}`, input)
    } catch (error) {
      if (!isProblem(error) || error.code !== 'rate-limited') throw error
      if (!this.hasWarnedOfLimit)
        this.log.warn({}, 'The node limits this replica like one client. Run it with --rate-limit 0')
      this.hasWarnedOfLimit = true
      throw new Problem('unavailable', 'The node is busy. Try again shortly.')
    }
  }
}
