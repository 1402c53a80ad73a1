import type { IncomingMessage, Server } from 'node:http'
import { connect } from 'node:net'
import { pipeline } from 'node:stream/promises'
import type { Access } from '../access'
import type { PageClient } from './page-client'

const REFUSAL =
  'HTTP/1.1 400 Bad Request\r\nconnection: close\r\n\r\nUnder "npm run dev", only the pages\' own hot reloading may upgrade.\n'

/** Only for `npm run dev`: passes the WebSocket of Next.js's hot reloading on to it. Returns what cuts them all. */
export function forwardHotReloading(
  server: Server,
  pages: PageClient,
  base: string,
  admit: (request: IncomingMessage) => Access,
): () => void {
  const stopping = new AbortController()
  const { signal } = stopping
  server.on('upgrade', (request, socket, rest) => {
    const { url, headers } = request
    const forward = async (): Promise<void> => {
      if (!url?.startsWith(`${base}/_next/hmr`) || admit(request).refusal) return void socket.end(REFUSAL)
      const next = connect((await pages.hotReloadPort())!, '127.0.0.1')
      const lines = Object.entries(headers).map(([name, value]) => `${name}: ${String(value)}\r\n`)
      next.write(`GET ${url} HTTP/1.1\r\n${lines.join('')}\r\n`)
      next.write(rest)
      await Promise.all([pipeline(socket, next, { signal }), pipeline(next, socket, { signal })])
    }
    socket.on('error', () => {})
    forward().catch(() => socket.destroy())
  })
  return () => stopping.abort()
}
