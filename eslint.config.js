import { readdirSync } from 'node:fs'
import { builtinModules } from 'node:module'
import js from '@eslint/js'
import tseslint from 'typescript-eslint'

/** These parts of the node run in a browser too, except for the files in NEEDS_NODE_JS. */
const PURE = ['protocol', 'consensus', 'support']
const NEEDS_NODE_JS = ['native-gate', 'pace', 'package-root', 'repeater']
const IMPURE = readdirSync(new URL('node', import.meta.url))
  .map((name) => name.replace('.ts', ''))
  .filter((name) => !PURE.includes(name))
const ANSWERS = '(answers|[a-z]+-answers|parameters)$'

const anyOf = (names) => `(${names.join('|')})(/|$)`
const above = (...paths) => ({
  regex: `^(\\.\\./)+${anyOf(paths)}`,
  message: 'Imports run one way: app → indexer → node, wired together by cli and library alone.',
})
const IMPURE_NODE = above(...IMPURE.map((name) => `node/${name}`))
const NOT_IN_A_BROWSER = {
  regex: `^node:|^${anyOf(builtinModules)}|^\\.(.*/support)?/${anyOf(NEEDS_NODE_JS)}`,
  allowTypeImports: true,
  message: 'This file runs in a browser too.',
}
const ONLY_TYPES = { regex: `/indexer/${ANSWERS}`, allowTypeImports: true, message: 'Import only its types.' }

/** Of several that match a file, only the last counts. tests/node/imports.test.ts looks for circles. */
const mayNotImport = (files, patterns, ignores = []) => ({
  files,
  ignores,
  rules: {
    '@typescript-eslint/no-restricted-imports': ['error', { patterns }],
    // `import { type A }` would still load its file.
    '@typescript-eslint/no-import-type-side-effects': 'error',
  },
})

export default tseslint.config(
  { ignores: ['dist', '.next', '.dev', '.bench', 'prisma/generated', 'next-env.d.ts', 'data', 'data-*'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    files: ['**/*.js'],
    languageOptions: {
      globals: {
        process: 'readonly',
        console: 'readonly',
        URL: 'readonly',
        URLSearchParams: 'readonly',
        fetch: 'readonly',
        AbortController: 'readonly',
        TextDecoderStream: 'readonly',
      },
    },
  },
  {
    files: ['{app,cli,client,indexer,library,node,scripts}/**/*.{ts,tsx}', 'instrumentation.ts'],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': 'error',
      '@typescript-eslint/no-floating-promises': 'error',
      '@typescript-eslint/no-misused-promises': 'error',
      eqeqeq: 'error',
    },
  },
  {
    files: ['app/**/*.{ts,tsx}'],
    // These name routes, and make no links.
    ignores: ['app/_server/**', 'app/_ui/api-docs/{examples,with-examples}.ts', 'app/_ui/site/base-path.ts'],
    rules: {
      'no-restricted-syntax': [
        'error',
        {
          selector:
            ':matches(Literal[raw=/^["\']\\u002F/], TemplateLiteral[quasis.0.value.raw=/^\\u002F/])' +
            ':not(CallExpression[callee.name=/^(site|api)Path$/] > *, BinaryExpression[operator=/==/] > *)',
          message: 'The explorer may live under a base path. Write sitePath(…) or apiPath(…).',
        },
      ],
    },
  },
  { files: ['tests/**'], rules: { '@typescript-eslint/no-explicit-any': 'off' } },
  mayNotImport(['node/**'], [above('app', 'client', 'indexer', 'cli', 'library', 'prisma')]),
  mayNotImport(
    PURE.map((name) => `node/${name}/**`),
    [above('app', 'client', 'indexer', 'cli', 'library', 'prisma', ...IMPURE), NOT_IN_A_BROWSER],
    NEEDS_NODE_JS.map((name) => `node/support/${name}.ts`),
  ),
  mayNotImport(['indexer/**'], [above('app', 'client', 'cli', 'library')]),
  mayNotImport(['indexer/{queries,database,writer}/**'], [above('app', 'client', 'cli', 'library', 'explorer')]),
  mayNotImport(
    ['client/**'],
    [above('app', 'cli', 'library', 'prisma', `indexer/(?!${ANSWERS}).*`), IMPURE_NODE, ONLY_TYPES, NOT_IN_A_BROWSER],
  ),
  mayNotImport(['app/**'], [above('cli', 'library', 'prisma'), IMPURE_NODE]),
)
