import js from '@eslint/js'
import tseslint from 'typescript-eslint'

/** Holds the import directions: app → indexer → node, wired together by cli and library alone. */
const mayNotImport = (files, ...folders) => ({
  files,
  rules: {
    'no-restricted-imports': [
      'error',
      {
        patterns: [
          { regex: `^(\\.\\./)+(${folders.join('|')})`, message: 'Imports run one way: app → indexer → node.' },
        ],
      },
    ],
  },
})

/** The rest of the node runs in a browser too. */
const IMPURE_NODE = 'node/(?!protocol/|consensus/|support/)'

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
    files: ['{app,cli,client,indexer,library,node,scripts}/**/*.{ts,tsx}'],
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
  mayNotImport(['node/**'], 'app/', 'client/', 'indexer/', 'cli/', 'library/', 'prisma/'),
  mayNotImport(['indexer/**'], 'app/', 'client/', 'cli/', 'library/'),
  mayNotImport(['indexer/{queries,database,writer}/**'], 'app/', 'client/', 'cli/', 'library/', 'explorer/'),
  mayNotImport(['client/**'], 'app/', 'cli/', 'library/', 'prisma/', IMPURE_NODE),
  mayNotImport(['app/**'], 'cli/', 'library/', 'prisma/', IMPURE_NODE),
)
