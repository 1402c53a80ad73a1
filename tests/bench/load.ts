// An HTTP client that costs far less than the servers it measures, so that it does not flatten their ratio.
import { once } from 'node:events'
import { connect } from 'node:net'
import { setTimeout } from 'node:timers/promises'

const CONNECTIONS = 32

/** `headers` are whole lines, each with its end. */
export async function openConnection(port: number, headers = '') {
  const socket = connect({ port, host: '127.0.0.1', noDelay: true }).setEncoding('latin1')
  await once(socket, 'connect')
  let text = ''
  let expected = 0
  let waiting: { path: string; resolve: () => void; reject: (error: Error) => void }
  socket.on('error', (error) => waiting?.reject(error))
  socket.on('end', () => waiting?.reject(new Error('The server closed the connection')))
  socket.on('data', (chunk: string) => {
    text += chunk
    // Searching the text again for each chunk of a long answer would copy all of it each time.
    if (text.length < expected) return
    const bodyAt = text.indexOf('\r\n\r\n') + 4
    if (bodyAt < 4) return
    const length = /content-length: (\d+)/i.exec(text.slice(0, bodyAt))?.[1]
    expected = length ? bodyAt + Number(length) : 0
    if (length ? text.length < expected : !text.endsWith('\r\n0\r\n\r\n')) return
    if (text.startsWith('HTTP/1.1 20')) waiting.resolve()
    else waiting.reject(new Error(`${waiting.path} gave ${text.slice(0, 12)} ${text.slice(bodyAt, bodyAt + 200)}`))
    text = ''
    expected = 0
  })
  const send = (method: string, path: string, rest: string) =>
    new Promise<void>((resolve, reject) => {
      waiting = { path, resolve, reject }
      socket.write(`${method} ${path} HTTP/1.1\r\nHost: localhost\r\n${headers}${rest}`)
    })
  const get = (path: string) => send('GET', path, '\r\n')
  const post = (path: string, body: string) =>
    send('POST', path, `Content-Length: ${Buffer.byteLength(body)}\r\n\r\n${body}`)
  const time = async (path: string) => {
    const start = performance.now()
    await get(path)
    return performance.now() - start
  }
  return { get, post, time, close: () => socket.destroy() }
}

export async function requestsPerSecond(port: number, nextPath: () => string, seconds: number, headers = '') {
  const connections = await Promise.all(Array.from({ length: CONNECTIONS }, () => openConnection(port, headers)))
  const start = performance.now()
  let count = 0
  await Promise.all(
    connections.map(async ({ get, close }) => {
      for (; performance.now() - start < seconds * 1000; count++) await get(nextPath())
      close()
    }),
  )
  return count / ((performance.now() - start) / 1000)
}

export const percentile = (values: number[], share: number) =>
  values.toSorted((a, b) => a - b)[Math.min(values.length - 1, Math.floor(values.length * share))]!

/** Asks on a fixed schedule until `busy` settles, and counts each wait from when its request was due. */
export async function latenciesDuring(busy: Promise<unknown>, port: number, nextPath: () => string, everyMs: number) {
  const connection = await openConnection(port)
  const latencies: number[] = []
  let done = false
  const finished = busy.finally(() => (done = true))
  for (let due = performance.now(); !done || latencies.length === 0; due += everyMs) {
    if (due > performance.now()) await setTimeout(due - performance.now())
    await connection.get(nextPath())
    latencies.push(performance.now() - due)
  }
  connection.close()
  await finished
  return latencies
}
