import { randomInt } from 'node:crypto'
import { createSocket, type Socket } from 'node:dgram'
import { once } from 'node:events'
import { createServer } from 'node:net'

// Below the ports that a system hands out by itself, which any outgoing connection could take before a test listens.
const [FIRST, LAST] = [20_000, 32_000]
/** The soak starts thousands of servers, and must not use up the range. */
const CLAIMS_KEPT = 500

const claims: Socket[] = []

/** Test processes share the range. Holding the UDP port of the same number tells the others that it is taken. */
async function claim(port: number) {
  const socket = createSocket('udp4').unref()
  await once(socket.bind(port, '127.0.0.1'), 'listening').catch((error) => {
    socket.close()
    throw error
  })
  if (claims.push(socket) > CLAIMS_KEPT) claims.shift()!.close()
}

/** A loopback port that stays free for the caller, also after a stop. One from listening on port 0 would not. */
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
