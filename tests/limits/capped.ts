import { expect } from 'vitest'

const HEAP_MIB = 192
/** The cap binds only the heap, so the whole process reports its peak as it ends. */
const REPORT = `process.on('exit', () => console.error('peak KiB', process.resourceUsage().maxRSS))`
const MOST_KIB = 640 * 1024

export const CAPPED = {
  launcher: [process.execPath, `--max-old-space-size=${HEAP_MIB}`, '--import', `data:text/javascript,${REPORT}`],
}

export function expectWithinCap({ stderr }: { stderr: string }) {
  expect(stderr).not.toMatch(/out of memory|memory limit/)
  expect(Number([...stderr.matchAll(/peak KiB (\d+)/g)].at(-1)?.[1])).toBeLessThan(MOST_KIB)
}
