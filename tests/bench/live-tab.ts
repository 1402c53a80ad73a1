// A tab that is open on the home page, at a fraction of a browser's cost. It sends what app/_ui/live/follower.ts sends,
// and tests/browser/live.test.ts compares the two.
import { once } from 'node:events'
import { connect, type Socket } from 'node:net'
import { computeCacheBustingSearchParam } from 'next/dist/shared/lib/router/utils/cache-busting-search-param.js'
import { PAGE_CHECK_MS } from '../../app/_ui/live/feed'
import { pace } from '../../app/_ui/live/pacer'

export interface TabRequest {
  path: string
  headers: Record<string, string>
}

const BROWSER = {
  host: 'localhost',
  connection: 'keep-alive',
  'user-agent': 'Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36',
  accept: '*/*',
  'accept-encoding': 'gzip, deflate, br, zstd',
  'accept-language': 'en-US,en;q=0.9',
  'sec-ch-ua': '"Chromium";v="140", "Not=A?Brand";v="24"',
  'sec-ch-ua-mobile': '?0',
  'sec-ch-ua-platform': '"Linux"',
  'sec-fetch-dest': 'empty',
  'sec-fetch-mode': 'cors',
  'sec-fetch-site': 'same-origin',
}
const TREE = encodeURIComponent(
  JSON.stringify(['', { children: ['__PAGE__', {}, null, null, 0] }, null, 'refetch', 16]),
)
const REFRESH = {
  path: `/?_rsc=${await computeCacheBustingSearchParam(undefined, undefined, TREE, undefined)}`,
  headers: { ...BROWSER, rsc: '1', 'next-router-state-tree': TREE },
}
const STATUS = { path: '/api/v1/status', headers: BROWSER }
const STREAM = { path: '/api/v1/events?pending=summary', headers: { ...BROWSER, accept: 'text/event-stream' } }

/** All sockets read into this, since each is done with its bytes before the next reads. */
const buffer = Buffer.alloc(256 * 1024)

export function connectReading(port: number, onBytes: (bytes: Buffer) => void) {
  const onread = { buffer, callback: (length: number) => (onBytes(buffer.subarray(0, length)), true) }
  return connect({ port, host: '127.0.0.1', noDelay: true, onread })
}

const headOf = ({ path, headers }: TabRequest) =>
  [`GET ${path} HTTP/1.1`, ...Object.entries(headers).map((header) => header.join(': ')), '\r\n'].join('\r\n')

/** Sends one request after another on a connection that it opens again when the server has closed it. */
function keptConnection(port: number) {
  let socket: Socket | undefined
  let onBytes: (bytes: Buffer) => void
  const get = (request: TabRequest) =>
    new Promise<void>((resolve, reject) => {
      if (!socket?.writable) socket = connectReading(port, (bytes) => onBytes(bytes)).on('error', () => {})
      // As in a browser: a connection can be closed for its silence just as it is used again.
      const again = () => resolve(get(request))
      if (socket.bytesRead > 0) socket.once('close', again)
      else socket.once('error', reject)
      let left: number | undefined
      onBytes = (bytes) => {
        if (left === undefined) {
          const head = bytes.toString('latin1', 0, bytes.indexOf('\r\n\r\n') + 4)
          if (!head.startsWith('HTTP/1.1 200')) return reject(new Error(`${request.path} gave ${head}`))
          left = head.length + Number(/content-length: (\d+)/i.exec(head)![1])
        }
        if ((left -= bytes.length) > 0) return
        socket!.off('close', again).off('error', reject)
        resolve()
      }
      socket.write(headOf(request))
    })
  return { get, close: () => void socket?.removeAllListeners('close').destroy() }
}

export async function openLiveTab(port: number, onRequest?: (request: TabRequest) => void) {
  const connection = keptConnection(port)
  const get = (request: TabRequest) => (onRequest?.(request), connection.get(request))
  const check = setTimeout(() => pacer.request(), PAGE_CHECK_MS)
  let isStale = false
  const opened = new EventTarget()
  const pacer = pace(async () => {
    const request = isStale ? REFRESH : STATUS
    isStale = false
    await get(request)
    if (request === REFRESH) tab.refreshes++
    else opened.dispatchEvent(new Event('status'))
    check.refresh()
  })
  const stream = connectReading(port, (bytes) => {
    const text = bytes.toString('latin1')
    if (/^event: (block|reorg|pool)$/m.test(text)) isStale = true
    if (isStale || /^event: (tip|warnings)$/m.test(text)) pacer.request()
  })
  const tab = {
    refreshes: 0,
    close: () => (clearTimeout(check), pacer.cancel(), stream.destroy(), connection.close()),
  }
  onRequest?.(STREAM)
  stream.write(headOf(STREAM))
  await once(opened, 'status')
  return tab
}
