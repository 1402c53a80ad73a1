import type { Server } from 'node:http'
import { connect } from 'node:net'
import { pipeline } from 'node:stream/promises'
import { readBasePath } from '../base-path'
import { accessOf, type AccessRules } from '../clients/access'
import type { RenderCalls } from '../pages/rendering'

const REFUSAL =
  'HTTP/1.1 400 Bad Request\r\nconnection: close\r\n\r\nUnder "npm run dev", only the pages\' own hot reloading may upgrade.\n'

/** Only for `npm run dev`: passes the WebSocket of Next.js's hot reloading on to it. Returns what cuts them all. */
export function forwardHotReloading(
  server: Server,
  renderer: () => Promise<RenderCalls>,
  rules: AccessRules,
): () => void {
  const path = `${readBasePath()}/_next/hmr`
  const stopping = new AbortController()
  const { signal } = stopping
  server.on('upgrade', (request, socket, rest) => {
    const { url, headers } = request
    const forward = async (): Promise<void> => {
      const { refusal } = accessOf(rules, 'GET', path, (name) => headers[name]?.toString())
      if (!url?.startsWith(path) || refusal) return void socket.end(REFUSAL)
      const next = connect(await (await renderer()).hotReloadPort!(), '127.0.0.1')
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
