// What the API's thread and the pages' thread say to each other. It is plain data: no socket crosses over.
import type { IncomingHttpHeaders } from 'node:http'
import type { Hash } from '../../../node/protocol/types'

/** Next.js gives the query to a page alone. Through this request header its components can read it too. */
export const QUERY_HEADER = 'x-ncoin-query'

/** All that a rendering learns of a request. So equal ones can share a rendering. */
export interface PageRequest {
  /** The path, with its id in the one spelling, and the query. */
  url: string
  headers: IncomingHttpHeaders
  gzip: boolean
}

/** It holds nothing of one visitor, and is sent as it is to any number of them. */
export interface RenderedPage {
  status: number
  headers: IncomingHttpHeaders
  body: Uint8Array
  /** The tip of the index that it shows, if it read the index. */
  tip?: Hash
}

export interface RenderCalls {
  /** `client` is charged for it. */
  render(request: PageRequest, client: string, id: number): Promise<RenderedPage>
  /** Nobody waits for the rendering with this id any more. */
  stop(id: number): void
  /** The loopback port of Next.js's hot reloading. Null except under `npm run dev`. */
  hotReloadPort(): number | null
}

/** What a page can ask of the API. */
export interface DocumentCalls {
  openApi(): string
}

const ABOUT_THE_CONNECTION = ['connection', 'keep-alive', 'upgrade', 'transfer-encoding', 'te', 'trailer', 'expect']

/** Without the headers that hold for one connection only, and any that are named. */
export function passedOn(headers: IncomingHttpHeaders, ...dropped: string[]): IncomingHttpHeaders {
  return Object.fromEntries(
    Object.entries(headers).filter(([name]) => !ABOUT_THE_CONNECTION.includes(name) && !dropped.includes(name)),
  )
}
