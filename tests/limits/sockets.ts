import { once } from 'node:events'
import { connect } from 'node:net'
import { cleanUpLater } from '../support/scratch'

/** A client that sends exactly `start`. It reads only if told to. */
export async function rawClient(url: string, start: string, { reads = true } = {}) {
  const socket = connect(Number(new URL(url).port), '127.0.0.1')
  const client = { socket, text: '', closed: new Promise((resolve) => socket.on('close', resolve)) }
  socket.on('error', () => {})
  if (reads) socket.setEncoding('utf8').on('data', (text) => (client.text += text))
  cleanUpLater(() => socket.destroy())
  await once(socket, 'connect')
  socket.write(start)
  return client
}

export const head = (line: string, ...headers: string[]) =>
  [`${line} HTTP/1.1`, 'host: localhost', ...headers, '', ''].join('\r\n')
