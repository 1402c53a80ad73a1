/** Adds a listener for some events, and returns the function that removes it, as an effect or a subscription needs. */
export function listen<Name extends keyof WindowEventMap>(
  target: EventTarget,
  names: Name[],
  listener: (event: WindowEventMap[Name]) => void,
): () => void {
  const stop = new AbortController()
  for (const name of names) target.addEventListener(name, listener as EventListener, { signal: stop.signal })
  return () => stop.abort()
}
