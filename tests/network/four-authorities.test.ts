// The life of a network with finality, on real processes. Progress is counted in blocks and slots, so load only slows it.
import { expect, test } from 'vitest'
import { alice, bob, Branch, carol, finalityGenesis, members, type Person } from '../support/chains'
import { creditFinalBlocks } from '../support/final-creditor'
import { startRelay, withoutAddresses } from '../support/peers'
import { fileOf, mining, ncoin, peerPort, spawnNcoin, startNcoin } from '../support/processes'
import { freePort, scratchFolder, until } from '../support/scratch'

const SLOT_MS = 400
const TWO_ROUNDS = 8
const PATIENCE_MS = 180_000
const [a, b, c, lost, newcomer] = members as [Person, Person, Person, Person, Person]

type Explorer = Awaited<ReturnType<typeof startNcoin>>
type Creditor = Awaited<ReturnType<typeof creditFinalBlocks>>

const eventually = <Value>(look: () => Value | Promise<Value>) => until(look, String(look), PATIENCE_MS)
const warningsOf = async ({ client }: Explorer) => (await client.status()).warnings.map(({ code }) => code)
const hasLogged = ({ output }: Pick<Explorer, 'output'>, text: string) => eventually(() => output.stderr.includes(text))

/** `a` and `b` are the west, and the others the east. Every connection has a relay, and those between the sides can be cut. */
async function startNetwork() {
  const wallet = new Branch(finalityGenesis({ timestamp: Date.now(), blockInterval: SLOT_MS }))
  const genesis = fileOf(JSON.stringify(wallet.genesis))
  const ports = [await freePort(), await freePort(), await freePort()]
  const relayTo = (at: number) => startRelay(ports[at]!, withoutAddresses)
  const [toA, toC, bridges] = [await relayTo(0), await relayTo(2), [await relayTo(0), await relayTo(1)]]
  const folders = new Map(members.map((member) => [member, scratchFolder()]))
  const flags = (member: Person, port: number, peers: { address: string }[]) => [
    ...['-d', folders.get(member)!, '--genesis', genesis, '-p', port, ...mining(member)],
    ...peers.flatMap(({ address }) => ['--peer', address]),
  ]
  const startInEast = (member: Person) => spawnNcoin(flags(member, 0, [toC, ...bridges]))
  const [second, fourth] = [spawnNcoin(flags(b, ports[1]!, [toA])), startInEast(lost)]
  const [west, east] = await Promise.all([
    startNcoin(flags(a, ports[0]!, [])),
    startNcoin(flags(c, ports[2]!, bridges)),
  ])
  await Promise.all([second, fourth].map(peerPort))
  return { wallet, genesis, folders, toA, bridges, west, east, second, fourth, startInEast }
}

/** How many slots after the block at this depth the feed called it final. */
function slotsUntilFinal({ heard }: Creditor, depth: number) {
  const end = heard.findIndex(({ event, data }) => event === 'final' && data.depth >= depth)
  const blocks = heard.slice(0, end).flatMap(({ event, data }) => (event === 'block' ? [data] : []))
  const slotOf = ({ timestamp }) => Math.floor(timestamp / SLOT_MS)
  return slotOf(blocks.at(-1)) - slotOf(blocks.findLast((block) => block.depth === depth))
}

test(
  'four authorities keep finality without one, replace it, and make nothing final while split',
  { timeout: 600_000 },
  async () => {
    const { wallet, genesis, folders, toA, bridges, west, east, second, fourth, startInEast } = await startNetwork()
    const sides = [west, east]
    const creditors = await Promise.all(sides.map(({ url }) => creditFinalBlocks([url])))
    const find = ({ client }: Explorer, hash: string) => client.transaction(hash).catch(() => null)
    const areCalm = async () => (await Promise.all(sides.map(warningsOf))).flat().length === 0

    async function payUntilFinal() {
      const { hash } = await west.client.submit(wallet.transfer(alice, carol, 25))
      await eventually(async () => (await find(west, hash))?.final)
      const { depth, blockHash } = await west.client.transaction(hash)
      await eventually(() => creditors.every(({ credited }) => credited[depth!] === blockHash))
      return { hash, slots: slotsUntilFinal(creditors[0]!, depth!) }
    }

    /** The bound holds while the authorities keep their slots. On a busy machine they miss some, so it pays again. */
    async function payWithinTwoRounds() {
      const taken: number[] = []
      while (taken.length < 10 && !(taken.at(-1)! < TWO_ROUNDS)) taken.push((await payUntilFinal()).slots)
      expect(taken.at(-1), `Payments took ${taken.join(', ')} slots`).toBeLessThan(TWO_ROUNDS)
    }

    async function vote(voters: Person[], flag: string, { address }: Person, outcome: Person[]) {
      const votes = voters.map((voter) => ncoin(['vote', '-d', folders.get(voter)!, flag, address]))
      for (const result of await Promise.all(votes)) expect(result).toMatchObject({ status: 0 })
      const expected = outcome.map(({ address }) => address).join()
      await eventually(async () => (await west.client.status()).network.authorities.join() === expected)
    }

    await eventually(areCalm)
    await payWithinTwoRounds()

    // One is lost for good. A node without HTTP logs that too.
    await fourth.stop('SIGKILL')
    await hasLogged(second, `The authority ${lost.address} missed its last three turns`)
    await payWithinTwoRounds()
    const fifth = startInEast(newcomer)
    await vote([a, b, c], '--remove', lost, [a, b, c])
    await hasLogged(fifth, 'produces no block until the authorities admit its key')
    await vote([a, b], '--add', newcomer, [a, b, c, newcomer])
    await eventually(async () =>
      (await west.client.blocks()).items.some(({ producer }) => producer === newcomer.address),
    )
    const paid = await payUntilFinal()

    // A fresh node syncs through both changes.
    const fresh = await startNcoin(['-d', scratchFolder(), '--genesis', genesis, '--peer', toA.address])
    await eventually(async () => (await find(fresh, paid.hash))?.final)
    expect((await fresh.client.authorities()).items).toMatchObject([
      ...[a, b, c, newcomer].map(({ address }) => ({ address, until: null })),
      { address: lost.address, until: expect.any(Number) },
    ])
    const verified = await ncoin([
      'verify',
      paid.hash,
      '--genesis',
      genesis,
      '--peer',
      `127.0.0.1:${await peerPort(fresh)}`,
    ])
    expect(verified.stdout).toContain(`. It is final\nPayer:  ${alice.address}\nPayee:  ${carol.address}\nAmount: 25\n`)
    await fresh.stop()

    // Two against two, and the same coins are spent on each side.
    for (const bridge of bridges) bridge.cut()
    const depthAtCut = Math.max(
      ...(await Promise.all(sides.map(async ({ client }) => (await client.status()).node!.depth))),
    )
    const spend = wallet.transfer(bob, carol, 1)
    const spends = [
      (await west.client.submit(spend)).hash,
      (await east.client.submit(wallet.transfer(bob, alice, 1, { nonce: spend.data.nonce }))).hash,
    ]
    const spentIn: string[] = []
    for (const [at, side] of sides.entries()) {
      await eventually(async () => {
        const codes = await warningsOf(side)
        return codes.includes('minority') && codes.includes('not-finalizing')
      })
      expect((await side.client.status()).final!.depth).toBeLessThanOrEqual(depthAtCut)
      spentIn.push(await eventually(async () => (await find(side, spends[at]!))?.blockHash))
      expect(await find(side, spends[at]!)).toMatchObject({ final: false })
      for (const page of ['/', '/network'])
        expect(await (await fetch(side.url + page)).text()).toContain('Nothing is becoming final')
    }
    for (const node of [second, fifth]) await hasLogged(node, 'Nothing is becoming final')

    for (const bridge of bridges) bridge.heal()
    await payUntilFinal()
    await eventually(areCalm)
    const areFinal = (side: Explorer) =>
      Promise.all(spends.map(async (hash) => (await find(side, hash))?.final === true))
    const outcome = await areFinal(west)
    expect([outcome.filter(Boolean), await areFinal(east)]).toEqual([[true], outcome])

    // The side that lost had a confirmed payment replaced, and its client had not credited it.
    const loser = outcome.indexOf(false)
    await eventually(() => creditors[loser]!.of('reorg').some(({ removed }) => removed.includes(spentIn[loser])))
    expect(creditors[loser]!.credited).not.toContain(spentIn[loser])
    for (const creditor of creditors) creditor.check()
    for (const { client } of sides) expect((await client.evidence()).items).toEqual([])
  },
)
