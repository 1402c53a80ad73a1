import { useEffect, useEffectEvent, useState } from 'react'

/** It must not reject. `show` gives a value in the meantime, such as its progress. */
type Load<Input, Value> = (input: Input, signal: AbortSignal, show: (value: Value) => void) => Promise<Value>

/** Runs `load` for each new input. Gives null until it has a value for the current one, and never an earlier one's. */
export function useLoaded<Input, Value>(input: Input | null, load: Load<Input, Value>): Value | null {
  const [latest, setLatest] = useState<{ input: Input; value: Value } | null>(null)
  const run = useEffectEvent(load)
  useEffect(() => {
    if (input === null) return
    const stop = new AbortController()
    const show = (value: Value): void => void (stop.signal.aborted || setLatest({ input, value }))
    void run(input, stop.signal, show).then(show)
    return (): void => stop.abort()
  }, [input])
  return latest?.input === input ? latest.value : null
}
