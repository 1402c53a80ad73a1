// 200 payments through a faulty proxy, a fork and a restart. The seed fixes the orders and the mix of mishaps.
import { setTimeout } from 'node:timers/promises'
import { expect, test } from 'vitest'
import { ApiError, Client, followPayment, pay, type Payment, type PaymentOrder } from '../../library/browser'
import { hashBlock } from '../../node/protocol/hash'
import { isTransfer, type Transfer } from '../../node/protocol/types'
import { Random } from '../simulation/random'
import { authorities, Branch, carol, classicGenesis, person, poaGenesis, type Person } from '../support/chains'
import { startFaultyProxy, type Mishap, type Passing } from '../support/faulty-proxy'
import { startServer } from '../support/servers'
import { inSoak } from '../support/size'

const SEED = process.env.SEED ?? 1
const TIMEOUT_MS = 1500
const payers = Array.from({ length: 20 }, (_, n) => person(`payer ${n}`))
const miner = authorities[0]!

function mishapFor({ method }: Passing, random: Random, mayRepeatPosts: boolean): Mishap {
  if (!random.chance(method === 'POST' ? 0.6 : 0.15)) return {}
  const status = random.pick([undefined, 502, 504])
  const ms = random.chance(0.05) ? TIMEOUT_MS + 200 : random.between(10, 200)
  const mishaps: (() => Mishap)[] = [
    () => ({ lose: 'request', status }),
    () => ({ lose: 'answer', status }),
    () => ({ holdRequest: setTimeout(ms) }),
    () => ({ holdAnswer: () => setTimeout(ms) }),
    () => ({ lose: 'answer', status, holdAnswer: () => setTimeout(ms) }),
    // The client sees a failure at once, and the request arrives later.
    () => ({ lose: 'request', status, lateCopy: setTimeout(ms) }),
  ]
  if (method !== 'POST' || mayRepeatPosts)
    mishaps.push(
      () => ({ repeat: true }),
      () => ({ lateCopy: setTimeout(ms) }),
    )
  return random.pick(mishaps)()
}

/** Five pairs, whose two orders start at once. Half of the pairs are equal, and a few orders are more than the payer has. */
function ordersOf(name: number, random: Random): PaymentOrder[][] {
  const order = (payload: string) => ({ to: carol.address, amount: random.chance(0.05) ? 1e9 : 1, payload })
  return Array.from({ length: 5 }, (_, n) => {
    const first = order(`${name} ${n} a`)
    return [first, random.chance(0.5) ? first : order(`${name} ${n} b`)]
  })
}

test.each(['strict', ...inSoak('classic')])(
  `under %s rules, what is reported is what the chain holds (seed ${SEED})`,
  async (rules) => {
    const isStrict = rules === 'strict'
    const genesis = isStrict ? poaGenesis({ balances: [[miner.address, 1000]] }) : classicGenesis()
    let branch = new Branch(genesis)
    branch.mineEmpty(5)
    branch.mine(payers.map((payer) => branch.transfer(miner, payer, 20)))
    const fundedAt = branch.blocks.length
    let server = await startServer({ genesis })
    await server.feed(branch.blocks)
    const mishaps = new Random(`${SEED} mishaps`)
    const proxy = await startFaultyProxy(server.url, (passing) => mishapFor(passing, mishaps, isStrict))
    const client = new Client(proxy.url, { timeoutMs: TIMEOUT_MS })
    const options = { pollMs: 100, patienceMs: isStrict ? 3000 : 1000 }
    const reports: Payment[] = []
    const replaced = new Set<string>()

    async function mine() {
      const { transfers } = await server.node.pool.select(miner.address)
      if (transfers.length > 0) await server.feed([branch.mine(transfers)])
    }

    /** Replaces five blocks. Under strict rules the winner also gives the nonce of one payment to another transfer. */
    async function fork() {
      const winner = branch.fork(branch.blocks.length - 5)
      const losers = branch.blocks.slice(-5)
      const { from, nonce } = losers[0]!.transactions[1]!.data
      const payer = payers.find(({ address }) => address === from)!
      const rivals = isStrict ? [winner.transfer(payer, payer, 0, { nonce })] : []
      for (const block of losers) replaced.add(hashBlock(block))
      await server.feed([winner.mine(rivals, { payload: 'fork' }), ...winner.mineEmpty(5)])
      branch = winner
    }

    async function restart() {
      await server.close()
      server = await startServer({ data: server.data })
      proxy.target = server.url
    }

    async function payOnce({ key }: Person, order: PaymentOrder, isInterrupted: boolean) {
      const stop = new AbortController()
      let saved: string | undefined
      const onChange = (payment: Payment) => {
        if (stop.signal.aborted) return
        saved = JSON.stringify(payment)
        if (isInterrupted) stop.abort()
      }
      // A rejection means that nothing was sent.
      while (saved === undefined) {
        await pay(client, order, key, { ...options, onChange, signal: stop.signal }).catch((error) => {
          if (!(error instanceof ApiError) || saved !== undefined) throw error
          return setTimeout(40)
        })
      }
      // An interrupted payer has only what it saved before the post.
      const payment: Payment = JSON.parse(saved)
      reports.push(isInterrupted ? await followPayment(client, payment, options) : payment)
    }

    const paying = Promise.all(
      payers.map(async (payer, n) => {
        const random = new Random(`${SEED} payer ${n}`)
        for (const pair of ordersOf(n, random))
          await Promise.all(pair.map((order) => payOnce(payer, order, order.amount === 1 && random.chance(0.1))))
      }),
    )
    const events = [
      { after: 70, happen: fork },
      { after: 130, happen: restart },
    ]
    async function mineUntil<Result>(work: Promise<Result>) {
      let isDone = false
      const done = work.finally(() => (isDone = true))
      while (!isDone) {
        await Promise.all([mine(), setTimeout(60)])
        const isDue = events[0] && reports.length >= events[0].after && branch.blocks.length >= fundedAt + 5
        if (isDue) await events.shift()!.happen()
      }
      return done
    }
    await mineUntil(paying)
    await proxy.drained()
    await mine()
    expect([reports.length, events.length, replaced.size]).toEqual([200, 0, 5])

    // Only a fork may take a confirmation back, and nothing takes a failure back.
    const isOpen = ({ status, block }: Payment) => (block ? replaced.has(block.hash) : status !== 'failed')
    const outcomes = await mineUntil(
      Promise.all(reports.map((report) => (isOpen(report) ? followPayment(server.client, report, options) : report))),
    )
    const onChain: Transfer[] = branch.blocks
      .flatMap(({ transactions }) => transactions.filter(isTransfer))
      .filter(({ data }) => data.to === carol.address)
    const made = outcomes.filter(({ status }) => status === 'confirmed')
    const signatures = (transfers: Transfer[]) => transfers.map(({ signature }) => signature).sort()
    expect(signatures(onChain)).toEqual(signatures(made.map(({ transfer }) => transfer)))
    expect(new Set(signatures(onChain)).size).toBe(made.length)
    expect((await server.client.address(carol.address)).balance).toBe(made.length)

    // An order without funds stays open until another takes its nonce, if it lost an answer.
    const funded = outcomes.filter(({ transfer }) => transfer.data.amount === 1)
    const open = funded.filter(({ status }) => status !== 'confirmed' && status !== 'failed')
    if (isStrict) expect(open).toEqual([])
    else expect(open.map(({ status }) => status)).toContain('unknown')
    expect(outcomes.some(({ status }) => status === 'failed')).toBe(true)
    expect(made.length).toBeGreaterThan(100)
  },
)
