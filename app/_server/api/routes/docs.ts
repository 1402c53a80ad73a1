// The OpenAPI document, and the files of the page that shows it.
import { readFile } from 'node:fs/promises'
import { gzipSync } from 'node:zlib'
import { ANY_OBJECT } from '../../../../indexer/explorer/endpoints/endpoint'
import { builtPath } from '../../../../node/support/package-root'
import { acceptsGzip } from '../../encoding'
import { COMMON_HEADERS, type Reply } from '../../reply'
import { API_ROOT, type Route } from '../define-route'

function assetRoute(name: string, type: string): Route {
  let loading: Promise<Record<'plain' | 'gzip', Buffer<ArrayBuffer>>> | undefined
  const headers = {
    ...COMMON_HEADERS,
    'content-type': `${type}; charset=utf-8`,
    'cache-control': 'public, max-age=86400',
    vary: 'accept-encoding, origin',
  }
  return {
    path: `/docs/assets/${name}`,
    async handle(c): Promise<Reply> {
      const { plain, gzip } = await (loading ??= readFile(builtPath('swagger-ui', name)).then((plain) => ({
        plain,
        gzip: gzipSync(plain, { level: 4 }),
      })))
      return acceptsGzip(c.env)
        ? { status: 200, body: gzip, headers: { ...headers, 'content-encoding': 'gzip' } }
        : { status: 200, body: plain, headers }
    },
  }
}

export const DOCS_ROUTES: Route[] = [
  {
    path: `${API_ROOT}/openapi.json`,
    operation: { tag: 'Network', name: 'openapi', summary: 'This document', answer: ANY_OBJECT },
    handle: (_c, _input, _explorer, { openApi }) => openApi(),
  },
  assetRoute('swagger-ui-bundle.js', 'text/javascript'),
  assetRoute('swagger-ui.css', 'text/css'),
]
