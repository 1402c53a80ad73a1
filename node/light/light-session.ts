import { randomUUID } from 'node:crypto'
import type { Tip } from '../consensus/consensus'
import type { Endpoint } from '../network/wire/addresses'
import { decodeLine, extensionsOf } from '../network/wire/codec'
import { Connection } from '../network/wire/connection'
import { otherNetwork } from '../network/peers/handshake'
import type { Data, Message } from '../network/wire/messages'
import { dial } from '../network/wire/transport'
import type { Limits } from '../protocol/limits'
import { UserError } from '../protocol/refusal'

/** One connection of a light client, which asks one thing at a time. */
export class LightSession {
  private readonly messages: AsyncGenerator<Message>
  private failure = 'it closed the connection'

  private constructor(
    private readonly connection: Connection,
    private readonly limits: Limits,
  ) {
    this.messages = this.read()
  }

  static async open(endpoint: Endpoint, limits: Limits, signal: AbortSignal): Promise<LightSession> {
    const session = new LightSession(new Connection(await dial(endpoint, signal), limits), limits)
    signal.addEventListener('abort', () => session.close())
    return session
  }

  /** Returns the tip that the peer claims, and what it serves. */
  async greet(network: string): Promise<{ tip: Tip; features: readonly string[] }> {
    this.connection.send('hello', { port: 0, extensions: { network, id: randomUUID(), features: [] } })
    const answer = await this.next(({ type }) => type === 'hello' || type === 'address')
    const extensions = answer.type === 'hello' ? extensionsOf(answer.data) : null
    if (extensions && extensions.network !== network) throw new UserError(otherNetwork(extensions.network, network))
    if (extensions?.tip && ['headers', 'proofs'].every((each) => extensions.features.includes(each)))
      return { tip: extensions.tip, features: extensions.features }
    throw new UserError('it serves no headers and proofs, like the original')
  }

  async ask<Request extends keyof Data, Answer extends keyof Data>(
    request: Request,
    data: Data[Request],
    answer: Answer,
    patienceMs?: number,
  ): Promise<Data[Answer]> {
    this.connection.send(request, data)
    return (await this.next(({ type }) => type === answer, patienceMs)).data as Data[Answer]
  }

  close(): void {
    this.connection.destroy('done')
  }

  private async *read(): AsyncGenerator<Message> {
    for await (const lines of this.connection.lines()) {
      for (const line of lines) {
        const message = decodeLine(line, true)
        if (message?.type === 'ping') this.connection.send('pong', '')
        else if (message) yield message
      }
    }
  }

  private async next(
    isAnswer: (message: Message) => boolean,
    patienceMs: number = this.limits.peerAnswerMs,
  ): Promise<Message> {
    const timer = setTimeout(() => {
      this.failure = `it did not answer in ${patienceMs / 1000} s`
      this.close()
    }, patienceMs)
    try {
      for (let step; !(step = await this.messages.next()).done;) if (isAnswer(step.value)) return step.value
    } catch (error) {
      if (error instanceof UserError) throw error
    } finally {
      clearTimeout(timer)
    }
    throw new UserError(this.failure)
  }
}
