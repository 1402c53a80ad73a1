import { readFile } from 'node:fs/promises'
import { gzipSync } from 'node:zlib'
import { z } from 'zod'
import type { Explorer } from '../../indexer/explorer/explorer'
import { Problem } from '../../indexer/problem'
import { packagePath, packageVersion } from '../../node/support/package-root'
import type { Api } from './context'
import { COMMON_HEADERS, readReply, send, uncachedReply, type Reply } from './reply'
import { addRoute } from './add-route'

const DOCS_ASSETS = { 'swagger-ui-bundle.js': 'text/javascript', 'swagger-ui.css': 'text/css' }

function addDocsAssets(api: Api): void {
  for (const [name, type] of Object.entries(DOCS_ASSETS)) {
    let loading: Promise<{ plain: Buffer; gzip: Buffer }> | undefined
    api.get(`/docs/assets/${name}`, async (c) => {
      const path = packagePath('dist', 'swagger-ui', name)
      const { plain, gzip } = await (loading ??= readFile(path).then((plain) => ({
        plain,
        gzip: gzipSync(plain, { level: 4 }),
      })))
      const headers = {
        ...COMMON_HEADERS,
        'content-type': `${type}; charset=utf-8`,
        'cache-control': 'public, max-age=86400',
        vary: 'accept-encoding',
      }
      if (!c.req.header('accept-encoding')?.includes('gzip')) return new Response(new Uint8Array(plain), { headers })
      return new Response(new Uint8Array(gzip), { headers: { ...headers, 'content-encoding': 'gzip' } })
    })
  }
}

function addOpenApi(api: Api): void {
  let document: Reply | undefined
  const generate = (): object =>
    api.getOpenAPI31Document({
      openapi: '3.1.0',
      info: {
        title: 'NCoin Explorer API',
        version: packageVersion(),
        description:
          'Ids are base64 in answers, and may be sent in base64, base64url or hex. Each answer is read from one state of the chain.',
      },
    })
  const route = {
    tag: 'Network',
    name: 'openapi',
    path: '/openapi.json',
    summary: 'This document',
    answer: z.record(z.string(), z.unknown()),
  }
  addRoute(api, route, (_input, c) => send(c, (document ??= readReply(JSON.stringify(generate())))))
}

/** The routes about the server itself. */
export function addServiceRoutes(api: Api, explorer: Explorer): void {
  api.get('/health', (c) => send(c, uncachedReply(200, JSON.stringify({ alive: true }))))
  api.get('/ready', async (c) => {
    const { ready, problems, index } = await explorer.read((view) => view.status())
    if (!ready) throw new Problem('unavailable', problems.join(' '))
    return send(c, uncachedReply(200, JSON.stringify({ ready, index })))
  })
  addOpenApi(api)
  addDocsAssets(api)
}
