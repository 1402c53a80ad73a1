import { createParser } from 'eventsource-parser'
import { setTimeout } from 'node:timers/promises'
import { cleanUpLater, until } from './scratch'

export interface Heard {
  event: string
  data: any
  url: string
}

/** A client as behind a load balancer: when its stream ends, it comes back to the next server with its last id. */
export async function followEvents(
  urls: string[] | (() => string),
  { query = '', onEvent }: { query?: string; onEvent?: (heard: Heard) => void } = {},
) {
  const heard: Heard[] = []
  const stopping = new AbortController()
  let lastId: string | undefined
  const listen = async (url: string) => {
    const headers: Record<string, string> = lastId ? { 'last-event-id': lastId } : {}
    const response = await fetch(`${url}/api/v1/events${query}`, { headers, signal: stopping.signal })
    if (!response.ok) return void (await response.text())
    const parser = createParser({
      onEvent: ({ event, data, id }) => {
        lastId = id ?? lastId
        heard.push({ event: event!, data: JSON.parse(data), url })
        onEvent?.(heard.at(-1)!)
      },
    })
    for await (const text of response.body!.pipeThrough(new TextDecoderStream()) as any) {
      lastId ??= /^id: (.*)$/m.exec(text)?.[1]
      parser.feed(text)
    }
  }
  const running = (async () => {
    for (let turn = 0; !stopping.signal.aborted; await setTimeout(50))
      await listen(Array.isArray(urls) ? urls[turn++ % urls.length]! : urls()).catch(() => {})
  })()
  const stop = () => (stopping.abort(), running)
  const callOff = cleanUpLater(stop)
  await until(() => lastId)
  return {
    heard,
    stop: () => (callOff(), stop()),
    of: (name: string) => heard.filter(({ event }) => event === name).map(({ data }) => data),
  }
}
