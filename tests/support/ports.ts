import { randomInt } from 'node:crypto'
import { createSocket } from 'node:dgram'
import { once } from 'node:events'
import { createServer } from 'node:net'

// Below the ports that a system hands out by itself, which any outgoing connection could take before a test listens.
const [FIRST, LAST] = [20_000, 32_000]

/** Test processes share the range. Holding the UDP port of the same number claims it until this process ends. */
async function claim(port: number) {
  const socket = createSocket('udp4').unref()
  await once(socket.bind(port, '127.0.0.1'), 'listening').catch((error) => {
    socket.close()
    throw error
  })
}

/** A loopback port that stays free for the caller, also between a stop and a restart. */
export async function freePort() {
  for (;;) {
    const port = randomInt(FIRST, LAST)
    try {
      await claim(port)
      const server = createServer()
      await once(server.listen(port, '127.0.0.1'), 'listening')
      await once(server.close(), 'close')
      return port
    } catch (error) {
      if ((error as { code?: string }).code !== 'EADDRINUSE') throw error
    }
  }
}
