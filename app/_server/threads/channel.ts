import { MessagePort, type Worker } from 'node:worker_threads'
import { createBirpc, type BirpcReturn } from 'birpc'
import { fromProblemDocument, isExpected, toProblemDocument } from '../../../indexer/problem-document'
import type { Log } from '../../../node/support/log'

export type Channel<Theirs extends object> = BirpcReturn<Theirs, object>

/** The parts of birpc's messages that we look at: a call's arguments, and a failed call's error. */
interface Message {
  a?: unknown[]
  e?: unknown
}

/**
 * Calls between two threads. An error crosses as its problem document, and one that has none is logged on the side
 * where it happened. `notices` are the calls that get no answer.
 */
export function openChannel<Theirs extends object>(
  port: MessagePort | Worker,
  ours: object,
  log: Log,
  notices: (keyof Theirs)[] = [],
): Channel<Theirs> {
  return createBirpc<Theirs, object>(ours, {
    post: (message: Message) =>
      port.postMessage(
        message,
        message.a?.filter((each) => each instanceof MessagePort),
      ),
    on: (listener) => void port.on('message', listener),
    serialize: (message: Message) => (message.e ? { ...message, e: toProblemDocument(message.e) } : message),
    deserialize: (message: Message) => (message.e ? { ...message, e: fromProblemDocument(message.e) } : message),
    onFunctionError(error, call) {
      if (!isExpected(error)) log.error({ err: error, call }, 'A request failed')
    },
    eventNames: notices,
    // A thread that is gone closes the channel. One that is slow must not make a write look failed.
    timeout: -1,
  })
}
