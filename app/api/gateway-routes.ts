// What a replica asks its node. All of it is public through the API too, but these need no index, and are no contract.
import { z } from 'zod'
import { GATEWAY_ROOT, type NodeGateway } from '../../indexer/explorer/gateway'
import { LIMITS } from '../../node/protocol/limits'
import { checked, jsonBody } from './add-route'
import type { Api } from './context'
import { PAGING } from './inputs'
import { send, uncachedReply } from './reply'

const BY_HASH = z.object({ hash: z.string() })

export function addGatewayRoutes(api: Api, node: NodeGateway): void {
  function add<Input extends z.ZodType>(
    question: keyof NodeGateway,
    input: Input,
    answer: (input: z.output<Input>) => Promise<unknown>,
  ): void {
    api.post(`${GATEWAY_ROOT}/${question}`, async (c) =>
      send(c, uncachedReply(200, JSON.stringify(await answer(checked(input, await jsonBody(c)))))),
    )
  }

  add('standing', z.object({}), () => node.standing())
  add('peers', PAGING, (paging) => node.peers(paging))
  add('pending', PAGING.extend({ address: z.string().optional() }), (query) => node.pending(query))
  add('unconfirmed', BY_HASH, ({ hash }) => node.unconfirmed(hash))
  add('nextNonces', z.object({ addresses: z.array(z.string()).max(LIMITS.pageSize) }), ({ addresses }) =>
    node.nextNonces(addresses),
  )
  add('storedNonce', z.object({ address: z.string() }), ({ address }) => node.storedNonce(address))
  add('rawBlock', BY_HASH, ({ hash }) => node.rawBlock(hash))
  add('rawTransaction', BY_HASH, ({ hash }) => node.rawTransaction(hash))
}
