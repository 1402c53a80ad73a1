// What a node does with signatures, over real sockets.
import { isDeepStrictEqual } from 'node:util'
import { describe, expect, test } from 'vitest'
import { authoritiesOf, checkCertificates } from '../../node/consensus/certificates/certificate'
import { EMPTY_ROOT } from '../../node/consensus/certificates/hashes'
import { Health } from '../../node/health/health'
import { verifyTransaction } from '../../node/light/verify'
import { Restraint } from '../../node/miner/restraint'
import { hashTransaction } from '../../node/protocol/hash'
import { LIMITS } from '../../node/protocol/limits'
import { certifiedDepthOf, certify, signedBy } from '../support/certificates'
import { alice, bob, Branch, carol, finalityGenesis, members, person, signHash } from '../support/chains'
import { feed, openNode } from '../support/nodes'
import { RawPeer, startMember, startRelay } from '../support/peers'
import { cleanUpLater, until } from '../support/scratch'

const four = members.slice(0, 4)

async function observer(blocks = 20, prepare = (branch: Branch) => void branch) {
  const branch = new Branch(finalityGenesis())
  prepare(branch)
  branch.mineEmpty(blocks)
  const member = await startMember({ genesis: branch.genesis, blocks: branch.blocks })
  await certify(member.node, [])
  const { collection } = member.node.certifier!
  const own = collection.at(member.node.chain.finality.block!.depth)!.commitment
  return {
    ...member,
    branch,
    collection,
    own,
    peers: [await RawPeer.full(member), await RawPeer.full(member)] as const,
  }
}

/** The commitments of a branch, as another node works them out. */
async function commitmentsOf({ genesis, blocks }: Branch) {
  const node = await openNode({ genesis, limits: { recentCommitments: 200 } })
  await feed(node, blocks)
  await certify(node, [])
  return (depth: number) => node.certifier!.collection.at(depth)!.commitment
}

test('it relays only new signatures of members on its own commitment, and drops a peer that forges one', async () => {
  const {
    own,
    collection,
    peers: [sender, listener],
  } = await observer()
  sender.send('certificate', signedBy(own, [members[0]!, members[5]!]))
  sender.send('certificate', signedBy(own, members.slice(0, 2)))
  sender.send('certificate', signedBy({ ...own, accountsRoot: EMPTY_ROOT }, [members[2]!]))
  sender.send('certificate', signedBy({ ...own, network: EMPTY_ROOT }, four))
  await sender.flush()
  await listener.flush()
  expect(listener.all('certificate')).toEqual([signedBy(own, [members[0]!]), signedBy(own, [members[1]!])])
  expect([sender.all('certificate'), collection.latest]).toEqual([[], null])

  sender.send('certificate', {
    commitment: own,
    signatures: { [members[3]!.address]: signHash(EMPTY_ROOT, members[3]!) },
  })
  await sender.closed()
  await listener.send('certificate', signedBy(own, [members[3]!])).flush()
  expect(collection.latest!.certificate).toEqual(signedBy(own, [members[0]!, members[1]!, members[3]!]))
})

test('signatures for later blocks wait, and one member that floods takes no other’s room', async () => {
  const {
    branch,
    node,
    own,
    peers: [peer],
  } = await observer()
  const later = branch.mineEmpty(4)
  const future = (await commitmentsOf(branch))(own.depth + 4)
  peer.send('certificate', signedBy(future, members.slice(0, 3)))
  for (let n = 0; n < 50; n++) peer.send('certificate', signedBy({ ...future, depth: 1000 + n }, members.slice(3)))
  await peer.flush()
  expect([...(node.certifier!.collection as any).waiting.values()].map(({ length }) => length)).toEqual([
    1,
    1,
    1,
    LIMITS.waitingSignatures,
  ])
  await feed(node, later)
  await until(() => certifiedDepthOf(node) === future.depth)
})

test('two commitments of one key are evidence, and most members against ours are a mismatch that ends signing', async () => {
  const {
    node,
    network,
    branch,
    own,
    collection,
    peers: [peer],
  } = await observer()
  const health = new Health(node, network, [])
  cleanUpLater(() => health.subscription.unsubscribe())
  const codes = () => health.report().warnings.map(({ code }) => code)
  const other = { ...own, accountsRoot: EMPTY_ROOT }
  await peer
    .send('certificate', signedBy(own, [members[0]!]))
    .send('certificate', signedBy(other, members.slice(0, 2)))
    .flush()
  expect(node.chain.doubleSigning.evidence).toMatchObject([{ producer: members[0]!.address, kind: 'certificate' }])
  expect(codes()).toContain('double-signed')
  expect(codes()).not.toContain('state-mismatch')

  await peer.send('certificate', signedBy(other, [members[2]!])).flush()
  expect(codes()).toContain('state-mismatch')
  expect(health.report().problems.join()).toContain('Most authorities certified other balances')
  await feed(node, branch.mineEmpty(2))
  await certify(node)
  expect(collection.at(own.depth + 2)!.signatures).toEqual({})
})

test('a founder who was once alone cannot make the others stop', async () => {
  const branch = new Branch(finalityGenesis({ authorities: [members[0]!.address] }))
  const [depth] = [1, 2, 3].map((n) => branch.passVote(`+${members[n]!.address}`))
  branch.mineEmpty(12)
  const member = await startMember({ genesis: branch.genesis, blocks: branch.blocks })
  await certify(member.node, [])
  const { collection } = member.node.certifier!
  const lie = signedBy({ ...collection.at(depth!)!.commitment, accountsRoot: EMPTY_ROOT }, [members[0]!])
  await (await RawPeer.full(member)).send('certificate', lie).flush()
  expect([collection.at(depth!)!.dissent.size, collection.mismatchDepth]).toEqual([1, null])
})

test('a node whose key has certified a block that it lacks signs nothing until it holds that block', async () => {
  const {
    node,
    branch,
    own,
    collection,
    peers: [peer],
  } = await observer()
  const later = branch.mineEmpty(12)
  const future = (await commitmentsOf(branch))(own.depth + 8)
  await peer.send('certificate', signedBy(future, [members[0]!])).flush()
  const restraint = new Restraint(node, [members[0]!.address], { noNewerBlocks: true })
  await certify(node, [members[0]!])
  expect([await restraint.mustWait(), collection.at(own.depth)!.signatures]).toEqual([true, {}])
  await feed(node, later)
  await certify(node, [members[0]!])
  expect([await restraint.mustWait(), Object.keys(collection.at(own.depth + 12)!.signatures)]).toEqual([
    false,
    [members[0]!.address],
  ])
})

/** All four founders are replaced, so the list needs the changes. */
function replacedChain() {
  const people = [...members, person('seventh'), person('eighth')]
  const branch = new Branch(finalityGenesis(), people)
  const early = branch.transfer(alice, bob, 5)
  branch.mine([early])
  for (const n of [0, 1, 2, 3])
    for (const vote of [`+${people[n + 4]!.address}`, `-${people[n]!.address}`]) branch.passVote(vote)
  branch.mineEmpty(50)
  return { branch, people, early }
}

test('a new node asks for the certificates that it has missed, and serves a shortest list', async () => {
  const { branch, people } = replacedChain()
  const source = await startMember({ genesis: branch.genesis, blocks: branch.blocks })
  await certify(source.node, people)
  const newcomer = await startMember({ genesis: branch.genesis, peers: [source.address] })
  const { served } = source.node.certifier!.collection
  await until(() => isDeepStrictEqual(newcomer.node.certifier!.collection.served, served))
  expect(authoritiesOf(checkCertificates(branch.rules, served.items).commitment)).toEqual(
    people.slice(4).map(({ address }) => address),
  )
  expect(served.items.length).toBeLessThan(source.node.certifier!.collection.changes.size / 2)
})

test('where earlier keys never signed, the node says that a checker needs a certificate that it trusts', async () => {
  const { branch, people } = replacedChain()
  const node = await openNode({ genesis: branch.genesis })
  await feed(node, branch.blocks)
  await certify(node, people.slice(4))
  const { items, needsTrust } = node.certifier!.collection.served
  expect([items.length, needsTrust]).toEqual([1, true])
  expect(() => checkCertificates(branch.rules, items)).toThrow('a later certificate that you trust')
  const trusted = [...node.certifier!.collection.changes.values()].at(-1)!.certificate
  expect(checkCertificates(branch.rules, items, trusted).commitment.depth).toBe(node.chain.finality.block!.depth)
})

describe('the light client', () => {
  const endpoint = ({ port }) => ({ host: '127.0.0.1', port })

  test('needs only the headers above the certificate', async () => {
    const { branch, people, early } = replacedChain()
    const recent = branch.transfer(alice, bob, 6)
    branch.mine([recent])
    const source = await startMember({ genesis: branch.genesis, blocks: branch.blocks })
    await certify(source.node, people)
    const relay = await startRelay(source.port)
    const verify = (transfer) => verifyTransaction(branch.rules, hashTransaction(transfer), [endpoint(relay)])
    expect(await verify(early)).toMatchObject({ depth: 1, final: true, confirmations: branch.blocks.length })
    expect(relay.heard.filter(({ type }) => type === 'headers').flatMap(({ data }) => data)).toHaveLength(5)
    expect(await verify(recent)).toMatchObject({ final: false, confirmations: 1 })

    const liar = await startRelay(source.port, (message) =>
      message.data?.block
        ? { ...message, data: { ...message.data, block: { ...message.data.block, hash: EMPTY_ROOT } } }
        : message,
    )
    await expect(verifyTransaction(branch.rules, hashTransaction(early), [endpoint(liar)])).rejects.toThrow(
      'does not hold block 1',
    )
  })

  test('is kept from a history of old keys by a trusted certificate, or by a second peer', async () => {
    const { branch, people } = replacedChain()
    const forged = new Branch(branch.genesis)
    const payment = forged.transfer(alice, carol, 999)
    forged.mine([payment])
    forged.mineEmpty(200)
    const [honest, thief] = [await startMember({ ...branch }), await startMember({ ...forged })]
    await certify(honest.node, people)
    await certify(thief.node, four)
    const verify = (peers, options = {}) =>
      verifyTransaction(branch.rules, hashTransaction(payment), peers.map(endpoint), options)

    expect(await verify([thief])).toMatchObject({ final: true })
    await expect(verify([thief, honest])).rejects.toThrow('The peers disagree')
    const certificate = honest.node.certifier!.collection.latest!.certificate
    await expect(verify([thief], { certificate })).rejects.toThrow('lacks the trusted block')
  })
})
