import { expect } from 'vitest'

const HEAP_MIB = 192
/** The cap binds only the heap, so the whole process reports its peak as it ends. */
const REPORT = `process.on('exit', () => console.error('peak KiB', process.resourceUsage().maxRSS))`

export const CAPPED = {
  launcher: [process.execPath, `--max-old-space-size=${HEAP_MIB}`, '--import', `data:text/javascript,${REPORT}`],
}

export function expectWithinCap({ stderr }: { stderr: string }, residentMiB = 640) {
  expect(stderr).not.toMatch(/out of memory|memory limit/)
  expect(Number([...stderr.matchAll(/peak KiB (\d+)/g)].at(-1)?.[1])).toBeLessThan(residentMiB * 1024)
}
