import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { packagePath } from '../../node/support/package-root'

const manifestOf = (...folder: string[]) => JSON.parse(readFileSync(packagePath(...folder, 'package.json'), 'utf8'))
const { dependencies, devDependencies } = manifestOf()
const wanted = { ...dependencies, ...devDependencies }

// The package ships built pages and a generated Prisma client, and our adapters use the drivers' inner interfaces.
// `npm install` ignores our lock file, so only an exact version keeps users on what these were built with.
const BUILT_AGAINST = [
  'next',
  'react',
  'react-dom',
  'libsql',
  ...Object.keys(wanted).filter((name) => /^@?prisma/.test(name)),
]

test.each(BUILT_AGAINST)('users get the very version of %s that the package is built with', (name) => {
  expect(wanted[name]).toBe(manifestOf('node_modules', name).version)
})
