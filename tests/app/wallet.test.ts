import { describe, expect, it } from 'vitest'
import { transferFields } from '../../app/wallet/payment'
import { seal, unseal } from '../../app/wallet/vault'
import { hexId } from '../../node/protocol/ids'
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
  const fields = (draft: object, network = strict) =>
    transferFields({ to: bob.address, amount: '5', payload: '', ...draft }, network, { balance: 2000, nextNonce: 7 })

  it('takes any spelling, and names its network only under strict rules', () => {
    const common = { to: bob.address, amount: 2000, nonce: 7 }
    const draft = { to: ` 0x${hexId(bob.address)} `, amount: '2,000' }
    expect(fields(draft)).toEqual({ ...common, payload: '', network: 'the genesis' })
    expect(fields(draft, classic)).toStrictEqual({ ...common, payload: '-' })
  })

  it.each([
    [{ to: bob.address.slice(0, -1) }, classic, 'no address'],
    [{ to: `02${'00'.repeat(31)}05` }, strict, 'no address'],
    [{ amount: '1,5' }, strict, 'whole number'],
    [{ amount: '2001' }, strict, 'you have 2,000 coins'],
    [{ payload: 'é'.repeat(513) }, strict, '1,026 bytes, and the limit is 1,024'],
    [{ payload: 'x'.repeat(101) }, classic, '101 characters, and the limit is 100'],
  ])('is refused before signing, case %#', (draft, network, cause) => {
    expect(() => fields(draft, network)).toThrow(cause)
  })
})
