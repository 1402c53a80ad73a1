// Plain HTTP, which sends a path exactly as it is given and costs a fraction of `fetch`.
import { Agent, request, type IncomingHttpHeaders } from 'node:http'

const agent = new Agent({ keepAlive: true, timeout: 2000 })

export interface Sent {
  method?: string
  headers?: Record<string, string>
  body?: string | Buffer
}

export interface Received {
  status: number
  headers: IncomingHttpHeaders
  text: string
  /** Undefined unless the answer is JSON. */
  json: any
}

export function ask(url: string, path: string, { body, ...options }: Sent = {}) {
  const { hostname, port } = new URL(url)
  return new Promise<Received>((resolve, reject) => {
    const method = body === undefined ? 'GET' : 'POST'
    const sending = request({ hostname, port, path, agent, method, ...options }, (response) => {
      const { statusCode, headers } = response
      let text = ''
      response.setEncoding('utf8').on('data', (chunk) => (text += chunk))
      response.on('error', reject).on('end', () => {
        const json = text && headers['content-type']?.includes('json') ? JSON.parse(text) : undefined
        resolve({ status: statusCode!, headers, text, json })
      })
    })
    sending.on('error', (error: NodeJS.ErrnoException) => {
      // The server may close an idle connection just as it is used again.
      if (sending.reusedSocket && error.code === 'ECONNRESET') resolve(ask(url, path, { body, ...options }))
      else reject(error)
    })
    sending.end(body)
  })
}
