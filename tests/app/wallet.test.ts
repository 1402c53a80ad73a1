import { describe, expect, it } from 'vitest'
import { paymentOrder } from '../../app/_ui/wallet/order'
import { seal, unseal } from '../../app/_ui/wallet/vault'
import { hexId } from '../../node/protocol/ids'
import { pay } from '../../client/payments/payment-flow'
import { alice, bob } from '../support/chains'

describe('a kept key', () => {
  it('opens with its passphrase, however its accents were composed, and with no other', async () => {
    const sealed = await seal(alice.key, alice.address, 'caf\u00e9 au lait')
    expect(Buffer.from(await unseal(sealed, 'cafe\u0301 au lait'))).toEqual(alice.key)
    await expect(unseal(sealed, 'cafe au lait')).rejects.toThrow('does not open this key')
    await expect(unseal({ ...sealed, address: bob.address }, 'caf\u00e9 au lait')).rejects.toThrow('does not open')
  })
})

describe('a typed payment', () => {
  const strict: any = { rules: 'strict', genesis: 'the genesis' }
  const classic: any = { rules: 'classic', genesis: 'the genesis' }
  const order = (form: object, network) =>
    paymentOrder({ to: bob.address, amount: '5', note: '', ...form }, network, 2000)

  /** What the flow signs for a form. It is stopped before its first post. */
  async function signed(form: object, network = strict) {
    const api: any = { status: async () => ({ network, index: { depth: 0 } }), address: async () => ({ nextNonce: 7 }) }
    const onChange = ({ transfer }) => Promise.reject(transfer.data)
    return pay(api, order(form, network), alice.key, { onChange }).catch((data) => data)
  }

  it('takes any spelling, and names its network only under strict rules', async () => {
    const common = { from: alice.address, type: 1, to: bob.address, amount: 2000, nonce: 7 }
    const form = { to: ` 0x${hexId(bob.address)} `, amount: '2,000' }
    expect(await signed(form)).toEqual({ ...common, payload: '', network: 'the genesis' })
    expect(await signed(form, classic)).toStrictEqual({ ...common, payload: '-' })
  })

  it.each([
    [{ to: bob.address.slice(0, -1) }, classic, 'no address'],
    [{ to: `02${'00'.repeat(31)}05` }, strict, 'no address'],
    [{ amount: '1,5' }, strict, 'whole number'],
    [{ amount: '0,500' }, strict, 'whole number'],
    [{ amount: '0' }, strict, 'at least 1 coin'],
    [{ amount: '2001' }, strict, 'you have 2,000 coins'],
    [{ note: 'é'.repeat(513) }, strict, '1,026 bytes, and the limit is 1,024'],
    [{ note: 'x'.repeat(101) }, classic, '101 characters, and the limit is 100'],
  ])('is refused before signing, case %#', (form, network, cause) => {
    expect(() => order(form, network)).toThrow(cause)
  })
})
