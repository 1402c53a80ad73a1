import { z } from 'zod'
import { SubmitAnswer } from '../../indexer/answers'
import type { Explorer } from '../../indexer/explorer/explorer'
import { submitTransfer } from '../../indexer/explorer/submit'
import { Problem } from '../../indexer/problem'
import { parseAddress } from '../../node/protocol/ids'
import { quote } from '../../node/protocol/text'
import type { Api, ApiContext } from './context'
import { SignedTransfer } from './inputs'
import { send, uncachedReply } from './reply'
import { addRoute, checked, jsonBody } from './add-route'

const FaucetAnswer = z.object({ hash: z.string() })
const FaucetRequest = z.object({ address: z.string({ error: 'must be an address' }) })
const POST = { method: 'post', tag: 'Transactions', status: 202 } as const

export async function submitBody(c: ApiContext, explorer: Explorer): Promise<SubmitAnswer> {
  return submitTransfer(explorer, await jsonBody(c), c.env.client ?? 'unknown')
}

export function addWriteRoutes(api: Api, explorer: Explorer): void {
  const accepted = (c: ApiContext, answer: object): Response => send(c, uncachedReply(202, JSON.stringify(answer)))

  addRoute(
    api,
    {
      ...POST,
      name: 'submit',
      path: '/transactions',
      summary: 'Offer a signed transfer',
      description: 'Once it is accepted, the transfer is on disk. Under strict rules it is safe to post it again.',
      body: SignedTransfer,
      answer: SubmitAnswer,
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
      answer: FaucetAnswer,
    },
    async (_input, c) => {
      const text = checked(FaucetRequest, await jsonBody(c)).address
      const address = parseAddress(text)
      if (!address) throw new Problem('malformed', `${quote(text)} is not an address.`)
      return accepted(c, { hash: await explorer.node.faucet(address) })
    },
  )
}
