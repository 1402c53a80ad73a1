// Posts notices as Standard Webhooks: https://www.standardwebhooks.com
import { createHmac } from 'node:crypto'
import { createReadStream } from 'node:fs'
import type { MovementNotice } from '../../client/watch/watcher'
import { readAtMost } from '../../node/files/small-files'
import { fromBase64 } from '../../node/protocol/bytes'
import { LIMITS } from '../../node/protocol/limits'
import { UserError } from '../../node/protocol/refusal'
import { pause } from '../../node/support/pause'
import { causeOf, failWith } from '../../node/support/system-error'
import { decodeText } from '../../node/support/decode-text'
import { tell } from './output'

/** The specification's least. */
const SECRET_BYTES = 24
const FIRST_PAUSE_MS = 250

/** An error never quotes the file, or a secret that was given in its place. */
export async function readSecretFile(path: string): Promise<Uint8Array> {
  const name = path.startsWith('whsec_') ? '(that looks like a secret, not a path)' : path
  const text = decodeText(
    await readAtMost(createReadStream(path), LIMITS.keyFileBytes).catch(
      failWith(`Cannot read the secret file ${name}`),
    ),
  )
  const secret = fromBase64(/^(?:whsec_)?([A-Za-z0-9+/]+=*)$/.exec(text.replace(/\s/g, ''))?.[1] ?? '')
  if (secret.length >= SECRET_BYTES) return secret
  throw new UserError(
    `The secret file ${path} must hold whsec_ and at least ${SECRET_BYTES} random bytes in base64. Make one with: echo "whsec_$(openssl rand -base64 32)"`,
  )
}

/** Null if the receiver took it, and otherwise why not. */
async function attempt(url: string, secret: Uint8Array, { id, ...event }: MovementNotice): Promise<string | null> {
  const [body, timestamp] = [JSON.stringify(event), String(Math.floor(Date.now() / 1000))]
  const signature = createHmac('sha256', secret).update(`${id}.${timestamp}.${body}`).digest('base64')
  const headers = {
    'content-type': 'application/json',
    'webhook-id': id,
    'webhook-timestamp': timestamp,
    'webhook-signature': `v1,${signature}`,
  }
  try {
    // A redirect would turn it into a GET, whose success says nothing.
    const response = await fetch(url, {
      method: 'POST',
      headers,
      body,
      redirect: 'manual',
      signal: AbortSignal.timeout(LIMITS.webhookMs),
    })
    await response.body?.cancel()
    return response.ok ? null : `it answered with status ${response.status}`
  } catch (error) {
    return causeOf((error as Error).cause ?? error)
  }
}

/** Resolves once the receiver has answered with a 2xx, however long that takes. */
export async function postWebhook(url: string, secret: Uint8Array, notice: MovementNotice): Promise<void> {
  for (let pauseMs = FIRST_PAUSE_MS; ; pauseMs = Math.min(2 * pauseMs, LIMITS.webhookPauseMs)) {
    const cause = await attempt(url, secret, notice)
    if (cause === null) return
    tell(`The receiver did not take ${notice.id}: ${cause}. Trying again in ${pauseMs / 1000} s`)
    await pause(pauseMs)
  }
}
