// What the app and the renderer say to each other. It is plain data, since it may cross between threads.
import type { IncomingHttpHeaders } from 'node:http'
import type { Hash } from '../../../node/protocol/types'
import type { Reply } from '../reply'

/** All that a rendering learns of a request. So equal ones can share a rendering. */
export interface PageRequest {
  /** The path, with its id in the one spelling, and the query. */
  url: string
  headers: Record<string, string>
  gzip: boolean
}

/** It holds nothing of one visitor, and is sent as it is to any number of them. */
export interface RenderedPage extends Reply {
  body: Uint8Array<ArrayBuffer>
  /** The tip of the index that it shows, if it read the index. */
  tip?: Hash
}

export interface RenderCalls {
  /** `client` is charged for it. `id` must be new, and secret from every visitor. */
  render(request: PageRequest, client: string, id: string): Promise<RenderedPage>
  /** Nobody waits for the rendering with this id any more. */
  stop(id: string): Promise<void>
  /** The loopback port of Next.js's hot reloading, under `npm run dev`. */
  hotReloadPort?(): Promise<number>
}

const ABOUT_THE_CONNECTION = ['connection', 'keep-alive', 'upgrade', 'transfer-encoding', 'te', 'trailer', 'expect']

/** Without the headers that hold for one connection only, and any that are named. */
export function passedOn(headers: IncomingHttpHeaders, ...dropped: string[]): Record<string, string> {
  const kept = Object.entries(headers).filter(
    ([name]) => !ABOUT_THE_CONNECTION.includes(name) && !dropped.includes(name),
  )
  return Object.fromEntries(kept.map(([name, value]) => [name, String(value)]))
}
