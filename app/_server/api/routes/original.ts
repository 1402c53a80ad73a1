// The routes of the original NCoin, at the root and in its words. They ask the node, not the index.
import { signedJson } from '../../../../indexer/explorer/gateway/hiding'
import { nullIfAway } from '../../../../indexer/explorer/readiness'
import { submitTransfer } from '../../../../indexer/explorer/submit'
import { Problem } from '../../../../indexer/problem'
import { toProblemDocument } from '../../../../indexer/problem-document'
import { parseAccount, parseHash } from '../../../../node/protocol/ids'
import { REFUSAL_CODES } from '../../../../node/protocol/refusal'
import { readReply, uncachedReply, type Reply } from '../../reply'
import { jsonBody } from '../request'
import type { Route } from '../define-route'

const HTML = 'text/html; charset=utf-8'

function rawRoute(path: string, call: 'rawBlock' | 'rawTransaction'): Route {
  return {
    path,
    idKind: 'hash',
    async handle(_c, { id }, explorer): Promise<Reply> {
      const hash = parseHash(id)
      const found = hash && (await explorer.callNode(call, { hash }))
      return found
        ? readReply(typeof found === 'string' ? found : signedJson(found))
        : uncachedReply(400, 'NOT EXISTS', HTML)
    },
  }
}

export const ORIGINAL_ROUTES: Route[] = [
  {
    path: '/blocksCount',
    async handle(_c, _input, explorer): Promise<Reply> {
      const status = await explorer.callNode('status', {}).catch(nullIfAway)
      if (!status) throw new Problem('unavailable', 'The node cannot be reached.')
      return readReply(JSON.stringify({ blocksCount: status.tip.depth }))
    },
  },
  rawRoute('/blocks/:hash', 'rawBlock'),
  rawRoute('/transactions/:hash', 'rawTransaction'),
  {
    path: '/:address/nonce',
    idKind: 'account',
    async handle(_c, { id }, explorer): Promise<Reply> {
      const nonce = (await explorer.callNode('storedNonce', { address: parseAccount(id) })) + 1
      return readReply(JSON.stringify({ nonce }))
    },
  },
  {
    method: 'post',
    path: '/transactions',
    async handle(c, _input, explorer): Promise<Reply> {
      try {
        await submitTransfer(explorer, (await jsonBody(c)).json, c.env.job.client)
        return uncachedReply(200, 'ok', HTML)
      } catch (error) {
        const { code, detail } = toProblemDocument(error)
        if (!REFUSAL_CODES.some((refusal) => refusal === code)) throw error
        // The cause can quote the sender's text, so it is not served as HTML.
        return uncachedReply(400, `${code}: ${detail}`, 'text/plain; charset=utf-8')
      }
    },
  },
]
