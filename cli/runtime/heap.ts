import { setFlagsFromString } from 'node:v8'

/**
 * By how many percent a thread's heap may grow before it is collected. Left alone, V8 allows fourfold on a large machine.
 * A server's heaps are small, and with less room every few large answers would set off a full collection.
 */
const GROWTH_PERCENT = { usual: 60, smallImport: 100, largeImport: 30 }
/** Up to this size of the process, an import's time matters more than its memory. */
const SMALL_IMPORT_BYTES = 450e6

/** It holds for every thread of the process. */
export function limitHeapGrowth(work: keyof typeof GROWTH_PERCENT): void {
  setFlagsFromString(`--heap-growing-percent=${GROWTH_PERCENT[work]}`)
}

/** Call it after each batch. */
export function fitHeapToImport(): void {
  limitHeapGrowth(process.memoryUsage.rss() < SMALL_IMPORT_BYTES ? 'smallImport' : 'largeImport')
}
