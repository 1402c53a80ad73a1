// Writes the library's type declarations. The build runs this in a process of its own, beside Next.js.
import { mkdirSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import ts from 'typescript'
import { LIBRARY_BUNDLE } from './server-bundle'

const RELATIVE_IMPORT = /(from |import\()['"](\.[^'"]*)['"]/g

/**
 * Writes the declarations of these entries, and of the files that those refer to, under dist/types. Imports get the
 * `.js` that a consumer's NodeNext resolution needs.
 */
function writeDeclarations(entries: Record<string, string>): void {
  const { compilerOptions } = ts.readConfigFile('tsconfig.json', ts.sys.readFile).config
  const { options } = ts.convertCompilerOptionsFromJson(compilerOptions, '.')
  const emitting = { noEmit: false, noCheck: true, incremental: false, declaration: true, emitDeclarationOnly: true }
  const program = ts.createProgram(Object.values(entries), { ...options, ...emitting })

  const files = new Set(Object.values(entries))
  for (const file of files) {
    const { emitSkipped } = program.emit(program.getSourceFile(file)!, (_name, text) => {
      const target = join('dist/types', file.replace(/\.ts$/, '.d.ts'))
      const resolvable = text.replace(RELATIVE_IMPORT, (_match, keyword: string, path: string) => {
        files.add(join(dirname(file), `${path}.ts`))
        return `${keyword}'${path}.js'`
      })
      mkdirSync(dirname(target), { recursive: true })
      writeFileSync(target, resolvable)
    })
    if (emitSkipped) throw new Error(`No declarations could be written for ${file}`)
  }
  for (const [name, file] of Object.entries(entries)) {
    writeFileSync(`dist/${name}.d.ts`, `export * from './types/${file.replace(/\.ts$/, '.js')}'\n`)
  }
}

writeDeclarations(LIBRARY_BUNDLE.entryPoints)
