import { isReserved } from './app/_server/pages/slot'

/** Next.js runs this as it starts. Unless `ncoin` has started it, this makes it a replica. */
export async function register(): Promise<void> {
  // The server is built apart from the pages. With `new URL`, Next.js would take that file for an asset.
  const replica = import.meta.url.replace(/instrumentation\.ts$/, 'dist/next-replica.js')
  if (!isReserved()) await import(/* turbopackIgnore: true */ replica)
}
