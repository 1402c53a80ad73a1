// The long random runs, and then every test of `npm test` at its full size.
import { defineConfig } from 'vitest/config'
import { projects, Sequencer, SETTINGS } from '../../vitest.config.js'

const long = {
  name: 'long',
  include: ['tests/soak/*.soak.ts'],
  setupFiles: SETTINGS.setupFiles,
  testTimeout: 0,
  hookTimeout: 0,
  maxConcurrency: 2,
  disableConsoleIntercept: true,
}

export default defineConfig({
  test: {
    maxWorkers: 2,
    reporters: ['verbose'],
    sequence: { sequencer: Sequencer },
    projects: [{ test: long }, ...projects({ isFullSize: true })],
  },
})
