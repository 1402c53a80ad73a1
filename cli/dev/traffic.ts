import { randomInt } from 'node:crypto'
import { Mutex } from 'async-mutex'
import { sign } from 'tiny-secp256k1'
import type { FullNode } from '../../node/full-node'
import { fromBase64, toBase64 } from '../../node/protocol/bytes'
import { hashTransaction } from '../../node/protocol/hash'
import { addressOf, generateKey } from '../../node/protocol/keys'
import { pause } from '../../node/support/pause'
import { Refusal } from '../../node/protocol/refusal'
import { messageOf } from '../../node/support/text'
import { TRANSFER, type Address, type ConsensusKind, type Hash, type Transfer } from '../../node/protocol/types'
import { Repeater } from '../../node/support/repeater'
import type { Actor, Cast } from './cast'

const FAUCET_AMOUNT = 1000
const MEAN_GAP_MS = 500
const RECORD_SHARE: Record<ConsensusKind, number> = { poa: 0.06, pow: 0.5 }

function pick<Item>(items: Item[]): Item {
  return items[randomInt(items.length)]!
}

/** Early items come up more often, as a few accounts are busier than the rest. */
function pickSkewed<Item>(items: Item[]): Item {
  return items[Math.floor(Math.random() ** 2 * items.length)]!
}

const monthOf = (date: Date, locale: string): string => date.toLocaleString(locale, { month: 'long', timeZone: 'UTC' })

interface Purpose {
  amounts: [lowest: number, highest: number]
  payload(date: Date): string
}

const PURPOSES: Purpose[] = [
  { amounts: [1, 3000], payload: () => '' },
  { amounts: [10, 20_000], payload: () => '' },
  { amounts: [15, 900], payload: () => `order ${randomInt(100_000, 1_000_000)}` },
  { amounts: [200, 12_000], payload: (date) => `invoice ${date.getUTCFullYear()}-${randomInt(1000, 10_000)}` },
  { amounts: [2, 40], payload: () => pick(['coffee ☕', 'lunch 🍜', 'thanks!', 'ありがとう', 'Grace’s birthday']) },
  { amounts: [20, 600], payload: () => pick(['refund', 'TV licence', 'Strom Hauptstraße 5', 'train to Zürich']) },
  {
    amounts: [700, 4500],
    payload: (date) =>
      pick([
        `rent for ${monthOf(date, 'en')}`,
        `salary, ${monthOf(date, 'en')} ${date.getUTCFullYear()}`,
        `Miete für ${monthOf(date, 'de')}`,
        `${monthOf(date, 'zh')}房租`,
      ]),
  },
  {
    amounts: [15, 900],
    payload: () =>
      JSON.stringify({ order: randomInt(1000, 10_000), items: randomInt(1, 6), express: Math.random() < 0.3 }),
  },
]

/** Small amounts come up more often. */
function amountFor({ amounts: [lowest, highest] }: Purpose): number {
  return Math.round(lowest * (highest / lowest) ** Math.random())
}

/** Signed transfers between the dev network's accounts. Each goes through the pool like anyone's. */
export class Traffic {
  private readonly turn = new Mutex()

  constructor(
    private readonly node: FullNode,
    private readonly cast: Cast,
  ) {}

  faucet(to: Address): Promise<Hash> {
    return this.pay(this.cast.faucet, to, FAUCET_AMOUNT, 'faucet')
  }

  /** `time` is the one that its payload speaks of. */
  async sendOne(time: number = Date.now()): Promise<void> {
    const { users, authorities } = this.cast
    const kind = Math.random()
    const from = kind < 0.08 ? pick(authorities) : pickSkewed(users)
    const balance = this.node.store.account(from.address)?.value ?? 0
    const purpose = pick(PURPOSES)
    const amount = Math.min(amountFor(purpose), Math.floor(balance / 20))
    const to = kind > 0.9 ? addressOf(generateKey()) : pickSkewed(users.filter((user) => user !== from)).address
    const record = (): string =>
      JSON.stringify({ sensor: `probe-${randomInt(1, 9)}`, celsius: randomInt(150, 260) / 10 })
    try {
      if (amount === 0 || Math.random() < RECORD_SHARE[this.node.rules.consensus.kind])
        await this.pay(from, from.address, 0, record())
      else await this.pay(from, to, amount, purpose.payload(new Date(time)))
    } catch (error) {
      // Someone may be spending from the same key by hand.
      if (!(error instanceof Refusal)) throw error
    }
  }

  /** Keeps sending, at uneven times. */
  start(): Repeater {
    return new Repeater(0, async (signal) => {
      await this.sendOne().catch((error: unknown) =>
        this.node.log.error({}, `A dev transfer failed: ${messageOf(error)}`),
      )
      await pause(-Math.log(1 - Math.random()) * MEAN_GAP_MS, signal)
    })
  }

  private pay(from: Actor, to: Address, amount: number, payload: string): Promise<Hash> {
    const { pool, rules } = this.node
    return this.turn.runExclusive(async () => {
      const [nonce, network] = [pool.nextNonce(from.address), rules.transferNetwork]
      const data: Transfer['data'] = { from: from.address, to, type: TRANSFER, amount, payload, nonce, network }
      // `signTransfer` uses elliptic, with which signing the history would be most of a first start.
      const signature = toBase64(sign(fromBase64(hashTransaction({ data })), from.key))
      return (await pool.submit({ data, signature })).hash
    })
  }
}
