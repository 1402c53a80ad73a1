import { defineConfig } from 'vitest/config'

export default defineConfig({
  test: {
    include: ['tests/soak/*.soak.ts'],
    testTimeout: 0,
    hookTimeout: 0,
    maxWorkers: 2,
    reporters: ['verbose'],
    maxConcurrency: 2,
    disableConsoleIntercept: true,
  },
})
