import { z } from 'zod'
import { SubmitAnswer } from '../../../../indexer/answers'
import { submitTransfer } from '../../../../indexer/explorer/submit'
import { Problem } from '../../../../indexer/problem'
import { parseAddress } from '../../../../node/protocol/ids'
import { quote } from '../../../../node/support/text'
import { jsonReply, type Reply } from '../../reply'
import { bodyWith, checked, jsonBody } from '../request'
import { API_ROOT, type Route } from '../define-route'

/** For the document only: the network's own rules check a transfer, and name the fault by its refusal code. */
export const SignedTransfer = z
  .object({
    data: z.object({
      from: z.string(),
      to: z.string(),
      type: z.literal(1),
      amount: z.number().int().min(0),
      payload: z.string(),
      nonce: z.number().int().min(0),
      network: z.string().optional().meta({ description: 'The genesis hash. Left out under classic rules' }),
    }),
    signature: z.string(),
  })
  .meta({ id: 'SignedTransfer', description: 'As `ncoin sign` prints it' })

const FaucetRequest = bodyWith({ address: z.string({ error: 'must be an address' }) })

export const WRITE_ROUTES: Route[] = [
  {
    method: 'post',
    path: `${API_ROOT}/transactions`,
    operation: {
      tag: 'Transactions',
      name: 'submit',
      summary: 'Offer a signed transfer',
      description: 'Once it is accepted, the transfer is on disk. Under strict rules it is safe to post it again.',
      body: SignedTransfer,
      status: 202,
      answer: SubmitAnswer,
    },
    handle: async (c, _input, explorer) =>
      jsonReply(202, await submitTransfer(explorer, (await jsonBody(c)).json, c.env.job.client)),
  },
  {
    method: 'post',
    path: `${API_ROOT}/faucet`,
    operation: {
      tag: 'Transactions',
      name: 'faucet',
      summary: 'Get funds on a network that `ncoin dev` runs',
      body: FaucetRequest,
      status: 202,
      answer: z.object({ hash: z.string() }),
    },
    async handle(c, _input, explorer): Promise<Reply> {
      const text = checked(FaucetRequest, (await jsonBody(c)).value).address
      const address = parseAddress(text)
      if (!address) throw new Problem('malformed', `${quote(text)} is not an address.`)
      return jsonReply(202, await explorer.callNode('faucet', { address }))
    },
  },
]
