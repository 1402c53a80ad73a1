// A node's rate beside that of a bare `node:http` server, which sends the same bytes.
import { writeFileSync } from 'node:fs'
import { get, type IncomingMessage } from 'node:http'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { freePort } from '../support/ports'
import { startNode, waitFor, type Served } from './product'
import { shown } from './report'
import { inTurns, mean } from './turns'

interface Comparison {
  folder: string
  node: Served
  answers: Awaited<ReturnType<typeof getAnswer>>[]
  turns: number
  warmUps: number
}

/** The body is as it was sent, so it may be compressed. The headers lack those that any server adds by itself. */
export async function getAnswer(url: string, sent: Record<string, string> = {}) {
  const response = await new Promise<IncomingMessage>((resolve, reject) =>
    get(url, { headers: sent }, resolve).on('error', reject),
  )
  if (response.statusCode !== 200) throw new Error(`${url} gave ${response.statusCode}`)
  const { headers } = response
  for (const name of ['date', 'connection', 'keep-alive']) delete headers[name]
  return { headers, body: Buffer.concat(await response.toArray()) }
}

/** Gives the ratio, and the two rates as text. */
export async function besideBare(
  { folder, node, answers, turns, warmUps }: Comparison,
  rate: (port: number) => Promise<number>,
) {
  const [file, port] = [join(folder, 'answers.json'), await freePort()]
  writeFileSync(file, JSON.stringify(answers))
  const bare = startNode([fileURLToPath(new URL('bare-server.js', import.meta.url)), file, port])
  await waitFor(bare, () => getAnswer(`http://127.0.0.1:${port}`))
  const rates = await inTurns(turns, (side) => rate(side ? port : node.port), warmUps)
  await bare.stop()
  const [ours, theirs] = [mean(rates[0]), mean(rates[1])]
  return [ours / theirs, `${shown(ours)} ÷ ${shown(theirs)}`] as const
}
