import { z } from 'zod'
import type { Explorer } from '../../indexer/explorer/explorer'
import { Problem } from '../../indexer/problem'
import { parseAddress } from '../../node/protocol/ids'
import { quote } from '../../node/protocol/text'
import type { Hash } from '../../node/protocol/types'
import type { Api, ApiContext } from './context'
import { SignedTransfer } from './inputs'
import { send, uncachedReply } from './reply'
import { addRoute, checked, jsonBody } from './add-route'

const Accepted = z.object({ hash: z.string() })
const FaucetRequest = z.object({ address: z.string({ error: 'must be an address' }) })
const POST = { method: 'post', tag: 'Transactions', status: 202, answer: Accepted } as const

export async function submitBody(c: ApiContext, { node }: Explorer): Promise<Hash> {
  return node.submit(await jsonBody(c), c.env.client ?? 'unknown')
}

export function addWriteRoutes(api: Api, explorer: Explorer): void {
  const accepted = (c: ApiContext, hash: Hash): Response => send(c, uncachedReply(202, JSON.stringify({ hash })))

  addRoute(
    api,
    {
      ...POST,
      name: 'submit',
      path: '/transactions',
      summary: 'Offer a signed transfer',
      description: 'Once it is accepted, the transfer is on disk.',
      body: SignedTransfer,
    },
    async (_input, c) => accepted(c, await submitBody(c, explorer)),
  )

  addRoute(
    api,
    {
      ...POST,
      name: 'faucet',
      path: '/faucet',
      summary: 'Get coins on a network that `ncoin dev` runs',
      body: FaucetRequest,
    },
    async (_input, c) => {
      const text = checked(FaucetRequest, await jsonBody(c)).address
      const address = parseAddress(text)
      if (!address) throw new Problem('malformed', `${quote(text)} is not an address.`)
      return accepted(c, await explorer.node.faucet(address))
    },
  )
}
