// What a replica asks its node. All of it is public through the API too, but these need no index.
import { definitionOf, NODE_CALLS, replicaPath, type CallName } from '../../../../indexer/explorer/gateway/calls'
import { LIMITS } from '../../../../node/protocol/limits'
import { jsonReply, type Reply } from '../../reply'
import { bodyText, checked, parseBody } from '../request'
import type { Route } from '../define-route'

export const REPLICA_ROUTES = (Object.keys(NODE_CALLS) as CallName[])
  .filter((name) => !definitionOf(name).asPublicPost)
  .map((name): Route => ({
    method: 'post',
    path: replicaPath(name),
    isPrivate: true,
    async handle(c, _input, explorer): Promise<Reply> {
      const { input: schema, bodyBytes = LIMITS.httpBodyBytes } = definitionOf(name)
      const input = checked(schema, parseBody(await bodyText(c, bodyBytes)))
      return jsonReply(200, await explorer.callNode(name, input))
    },
  }))
