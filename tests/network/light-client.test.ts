import { describe, expect, test } from 'vitest'
import { verifyTransaction } from '../../node/light/verify'
import { hashBlock, hashTransaction } from '../../node/protocol/hash'
import { LIMITS } from '../../node/protocol/limits'
import { alice, authorities, bob, Branch, classicGenesis, poaGenesis, powGenesis, signHash } from '../support/chains'
import { Original } from '../support/original'
import { listenRaw, startMember, startRelay } from '../support/peers'
import { freePort } from '../support/scratch'

const at = (...peers: { port: number }[]) => peers.map(({ port }) => ({ host: '127.0.0.1', port }))

/** 40 blocks, with the wanted transfer among others at depth 11. */
async function serve(genesis, options = {}) {
  const branch = new Branch(genesis)
  branch.mineEmpty(10)
  const transfers = [1, 2, 3, 4].map((amount) => branch.transfer(authorities[0]!, bob, amount))
  branch.mine(transfers)
  branch.mineEmpty(29)
  const member = await startMember({ genesis, blocks: branch.blocks, limits: { peerBatchBytes: 2000 }, ...options })
  const hash = hashTransaction(transfers[3]!)
  const verify = (...peers) => verifyTransaction(branch.rules, hash, at(...peers))
  return { branch, member, hash, transfer: transfers[3]!, verify }
}

const editing = (type: string, edit: (data: any) => unknown) => (message) => {
  if (message.type === type) edit(message.data)
  return message
}

describe.each([
  ['proof of authority', poaGenesis(), 'bad-signature'],
  ['proof of work', powGenesis({ difficulty: 10 }), 'bad-work'],
  ['classic rules', classicGenesis(), 'bad-signature'],
])('under %s', (_name, genesis, forgeryCode) => {
  test('a real transaction is proved from headers and one proof, without any block', async () => {
    const { branch, member, hash, transfer, verify } = await serve(genesis)
    const relay = await startRelay(member.port)
    expect(await verify(relay)).toEqual({
      hash,
      data: transfer.data,
      blockHash: hashBlock(branch.blocks[10]!),
      depth: 11,
      confirmations: 30,
      final: null,
      tip: { hash: branch.tipHash, depth: 40 },
    })
    expect(new Set(relay.heard.map(({ type }) => type))).toEqual(new Set(['hello', 'address', 'proof', 'headers']))
    expect(JSON.stringify(relay.heard)).not.toContain('"transactions"')
  })

  test('a forged header or proof fails with the cause', async () => {
    const { member, verify } = await serve(genesis)
    const forgeries = [
      [editing('headers', (list) => (list[2].header.payload = 'forged')), `${forgeryCode}: the header at depth 3`],
      [editing('headers', (list) => list.splice(2, 1)), 'unknown-parent: the header at depth 4'],
      [editing('headers', (list) => (list[2].header.depth = 'three')), 'malformed'],
      [editing('proof', (proof) => (proof.path[0] = proof.header.merkleRoot)), 'the proof does not lead'],
      [editing('proof', (proof) => (proof.transaction.data.amount = 1e6)), 'the proof is of another transaction'],
      [editing('proof', (proof) => (proof.header.payload = 'forged')), "the proof's block is not in the best chain"],
    ] as const
    for (const [edit, cause] of forgeries)
      await expect(verify(await startRelay(member.port, edit))).rejects.toThrow(cause)
  })
})

describe('the light client', () => {
  const genesis = poaGenesis()

  test('a header signed by an authority out of its turn is refused', async () => {
    const { member, verify } = await serve(genesis)
    const resign = editing('headers', (list) =>
      list.forEach((each) => (each.signature = signHash(hashBlock(each), authorities[0]!))),
    )
    await expect(verify(await startRelay(member.port, resign))).rejects.toThrow('bad-signature')
  })

  test('of several peers it takes the best valid chain', async () => {
    const { branch, member, hash, verify } = await serve(genesis)
    const behind = await startMember({ genesis, blocks: branch.blocks.slice(0, 15) })
    const forger = await startRelay(
      member.port,
      editing('headers', (list) => (list[0].header.payload = 'forged')),
    )
    const warnings: string[] = []
    const peers = at(behind, forger, { port: await freePort() }, member)
    const { confirmations } = await verifyTransaction(branch.rules, hash, peers, {
      warn: (text) => warnings.push(text),
    })
    expect(confirmations).toBe(30)
    expect(warnings).toEqual([expect.stringContaining('bad-signature'), expect.stringContaining('nothing listens')])

    const withholding = await startRelay(member.port, (message) =>
      message.type === 'proof' ? { ...message, data: null } : message,
    )
    expect(await verify(withholding, behind)).toMatchObject({ depth: 11, confirmations: 30 })

    const rival = branch.fork(10)
    rival.mineEmpty(31)
    const winner = await startMember({ genesis, blocks: rival.blocks })
    await expect(verify(member, winner)).rejects.toThrow('is not in the best chain, which ends at depth 41')
  })

  test('headers from the future are no confirmations', async () => {
    const { branch, member, hash } = await serve(genesis)
    const now = () => branch.blocks[12]!.header.timestamp!
    expect(await verifyTransaction(branch.rules, hash, at(member), { now })).toMatchObject({ confirmations: 3 })
  })

  test('a coinbase and a starting balance are proved too, also when the index points elsewhere', async () => {
    const { branch, member } = await serve(genesis, { locate: async () => 7 })
    for (const [depth, block] of [
      [0, genesis],
      [7, branch.blocks[6]!],
      [40, branch.tip],
    ] as const) {
      const hash = hashTransaction(block.transactions[0]!)
      expect(await verifyTransaction(branch.rules, hash, at(member))).toMatchObject({ depth })
    }
  })

  test('an unknown transaction, another network, the original and a silent peer each fail with the cause', async () => {
    const { branch, member, hash, verify } = await serve(genesis)
    const unknown = hashTransaction(branch.transfer(alice, bob, 99))
    await expect(verifyTransaction(branch.rules, unknown, at(member))).rejects.toThrow('no peer has it')
    await expect(verify(await startMember())).rejects.toThrow('wrong-network')
    await expect(verify(await listenRaw(new Original().accept))).rejects.toThrow('serves no headers')
    const silent = at(await listenRaw((socket) => socket.resume()))
    const limits = { ...LIMITS, peerAnswerMs: 100 }
    await expect(verifyTransaction(branch.rules, hash, silent, { limits })).rejects.toThrow('did not answer')
  })
})
