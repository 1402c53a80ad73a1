import { Observable, type OperatorFunction } from 'rxjs'

/** Like `concatMap`, but each call gets all the items that came while the call before it was under way. */
export function concatMapBatches<Item, Result>(
  handle: (batch: Item[]) => Promise<Result>,
): OperatorFunction<Item, Result> {
  return (source) =>
    new Observable((subscriber) => {
      const waiting: Item[] = []
      let draining: Promise<void> | null = null
      const drain = async (): Promise<void> => {
        while (waiting.length > 0 && !subscriber.closed) subscriber.next(await handle(waiting.splice(0)))
        draining = null
      }
      const fail = (error: unknown): void => subscriber.error(error)
      return source.subscribe({
        next(item): void {
          waiting.push(item)
          // It starts in a microtask, so that items which come together stay together.
          draining ??= Promise.resolve().then(drain).catch(fail)
        },
        error: fail,
        complete: () => void Promise.resolve(draining).then(() => subscriber.complete()),
      })
    })
}
