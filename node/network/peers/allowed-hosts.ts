import { isIP } from 'node:net'
import { UserError } from '../../protocol/refusal'
import type { Log } from '../../support/log'
import { Repeater } from '../../support/repeater'
import { causeOf, codeOf } from '../../support/system-error'
import { formatEndpoint, type Endpoint } from '../wire/addresses'
import { isInRange, parseHostPattern, type Range } from '../wire/host-patterns'
import { addressesOf } from '../wire/transport'

export const NOT_ALLOWED = 'its host is not among the allowed peers'
/** A name can move to another address, as a container's does when it restarts. */
const LOOK_UP_EVERY_MS = 10_000

/** The hosts that may connect to us or be dialled. A name stands for the addresses that it has at the time. */
export class AllowedHosts {
  private readonly ranges: Range[] = []
  /** Each with its addresses, or null before its first look-up. */
  private readonly names = new Map<string, string[] | null>()
  private lookUps: Repeater | null = null

  /** Without patterns every host is allowed. With an empty list, none is. */
  constructor(
    private readonly patterns: string[] | undefined,
    private readonly log: Log,
  ) {
    for (const pattern of (patterns ?? []).map(parseHostPattern)) {
      if (typeof pattern === 'string') this.names.set(pattern, null)
      else this.ranges.push(pattern)
    }
  }

  /** Resolves once each name has been looked up. */
  async start(): Promise<void> {
    if (this.names.size === 0) return
    await new Promise<void>((resolve) => {
      this.lookUps = new Repeater(LOOK_UP_EVERY_MS, () => this.lookUpNames().then(resolve))
    })
  }

  /** Takes an IP address, and the name that it was looked up under, if there is one. */
  allows(address: string, name?: string): boolean {
    if (!this.patterns || (name !== undefined && this.names.has(name))) return true
    if (this.ranges.some((range) => isInRange(address, range))) return true
    return [...this.names.values()].some((addresses) => addresses?.includes(address))
  }

  /** A name cannot be judged before it is looked up, which `dial` does. */
  mayDial({ host }: Endpoint): boolean {
    return !isIP(host) || this.allows(host)
  }

  /** Throws if this peer could never be dialled. A name that has no address yet may still get an allowed one. */
  async checkGiven(endpoint: Endpoint): Promise<void> {
    if (!this.patterns) return
    const addresses = await addressesOf(endpoint.host).catch(() => null)
    // It may be the address of an allowed name that cannot be looked up yet.
    const isUndecided = [...this.names.values()].some((known) => !known?.length)
    if (!addresses || isUndecided || addresses.some((address) => this.allows(address, endpoint.host))) return
    throw new UserError(
      `The peer ${formatEndpoint(endpoint)} is not among the allowed peers. Allow ${endpoint.host}, or leave that peer out`,
    )
  }

  close(): void {
    // A look-up cannot be called off, and nothing depends on its end.
    void this.lookUps?.stop()
  }

  private async lookUpNames(): Promise<void> {
    for (const [name, before] of this.names) {
      try {
        this.names.set(name, await addressesOf(name))
      } catch (error) {
        // A name server that does not answer has not said that the name is gone.
        if (before === null || codeOf(error) === 'ENOTFOUND') this.names.set(name, [])
        if (before?.length !== 0) this.log.warn({}, `Cannot look up the allowed peer ${name}: ${causeOf(error)}`)
      }
    }
  }
}
