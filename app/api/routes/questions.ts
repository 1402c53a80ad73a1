import { QUESTIONS } from '../../../indexer/explorer/view'
import { IMMUTABLE, JSON_TYPE, readReply, REVALIDATE, type Reply } from '../reply'
import { API_ROOT, type Route } from '../define-route'

/** Each question is a route that answers with JSON from one state of the index. */
export const QUESTION_ROUTES = QUESTIONS.map(
  ([name, { path, id, query, tag, summary, description, answer, isImmutable, args, ask }]): Route => ({
    path: API_ROOT + path,
    idKind: id?.kind,
    query,
    operation: { name, tag, summary, description, id, answer },
    async handle(c, input, { explorer }): Promise<Reply> {
      const result = await explorer.answer((reading) => ask(reading, ...args(input)))
      const body = typeof result === 'string' ? result : JSON.stringify(result)
      const reply = readReply(body, JSON_TYPE, isImmutable?.(input.id) ? IMMUTABLE : REVALIDATE)
      c.env.remember(reply)
      return reply
    },
  }),
)
