// The routes of the original NCoin, at the root and in its words. They ask the node, not the index.
import type { Explorer } from '../../indexer/explorer/explorer'
import { Problem } from '../../indexer/problem'
import { parseAccount, parseHash } from '../../node/protocol/ids'
import { Refusal } from '../../node/protocol/refusal'
import type { Hash } from '../../node/protocol/types'
import type { Api, ApiContext } from './context'
import { readReply, send, uncachedReply } from './reply'
import { submitBody } from './write-routes'

const HTML = 'text/html; charset=utf-8'

export function addOriginalRoutes(api: Api, explorer: Explorer): void {
  const { node } = explorer
  const raw = async (c: ApiContext, find: (hash: Hash) => Promise<string | null>): Promise<Response> => {
    const hash = parseHash(c.req.param('hash')!)
    const json = hash && (await find(hash))
    return send(c, json ? readReply(json) : uncachedReply(400, 'NOT EXISTS', HTML))
  }

  api.get('/blocksCount', async (c) => {
    const standing = await node.standing()
    if (!standing) throw new Problem('unavailable', 'The node cannot be reached.')
    return send(c, readReply(JSON.stringify({ blocksCount: standing.tip.depth })))
  })
  api.get('/blocks/:hash', (c) => raw(c, (hash) => node.rawBlock(hash)))
  api.get('/transactions/:hash', (c) => raw(c, (hash) => node.rawTransaction(hash)))
  api.get('/:address/nonce', async (c) => {
    const nonce = (await node.storedNonce(parseAccount(c.req.param('address')))) + 1
    return send(c, readReply(JSON.stringify({ nonce })))
  })
  api.post('/transactions', async (c) => {
    try {
      await submitBody(c, explorer)
      return send(c, uncachedReply(200, 'ok', HTML))
    } catch (error) {
      if (!(error instanceof Refusal)) throw error
      // The cause can quote the sender's text, so it is not served as HTML.
      return send(c, uncachedReply(400, error.message, 'text/plain; charset=utf-8'))
    }
  })
}
