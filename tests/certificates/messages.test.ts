import { expect, test } from 'vitest'
import { network } from '../../cli/flags/values'
import { checkMessage, signMessage } from '../../client/proofs/message'
import { checkCertificateShape } from '../../node/consensus/certificates/certificate'
import { rulesOf } from '../../node/consensus/genesis'
import { fastCurve } from '../../node/inspection/native-curve'
import { hashBlock } from '../../node/protocol/hash'
import { LIMITS } from '../../node/protocol/limits'
import { alice, bob, Branch, classicGenesis, finalityGenesis } from '../support/chains'
import { fileOf, ncoin } from '../support/processes'

const genesis = finalityGenesis()
const network = hashBlock(genesis)

test('a message that the command signs is checked by it, and a changed one is refused', async () => {
  const text = 'For the auditor, März 2027\n\u202e'
  const { stdout } = await ncoin(['sign', '--message', text, '-k', fileOf(alice.key), '--network', network])
  const data = { type: 'message', network, from: alice.address, text }
  expect(JSON.parse(stdout).data).toEqual(data)

  const verify = (content: string, ...flags: string[]) => ncoin(['verify', '--message', fileOf(content), ...flags])
  expect(JSON.parse((await verify(stdout, '--json')).stdout)).toEqual(data)
  expect(await verify(stdout.replace('2027', '2028'))).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('did not sign'),
  })
  expect(await verify(stdout, '--genesis', 'classic')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('wrong-network'),
  })
})

test('a message passes for no transfer, header or certificate, and none of those for a message', () => {
  const message = signMessage({ network, text: '{"amount":5,"type":1}' }, alice.key)
  for (const rules of [genesis, classicGenesis()].map((each) => rulesOf(each, fastCurve))) {
    expect(rules.readTransfer(message)).toMatchObject({ code: 'malformed' })
    expect(rules.checkHeaderShape(message.data)).toMatchObject({ code: 'malformed' })
  }
  expect(
    checkCertificateShape({ commitment: message.data, signatures: { [alice.address]: message.signature } }, 'it'),
  ).not.toBeNull()

  const branch = new Branch(genesis)
  const { header, signature } = branch.mine()
  for (const other of [
    branch.transfer(alice, bob, 1),
    { data: header, signature },
    { ...message, data: { ...message.data, amount: 1 } },
  ])
    expect(() => checkMessage(other)).toThrow('malformed')
  expect(() => signMessage({ network, text: 'x'.repeat(LIMITS.messageBytes + 1) }, alice.key)).toThrow(
    '1 to 4,096 bytes',
  )
})
