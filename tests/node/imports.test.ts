import { readdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import ts from 'typescript'
import { expect, test } from 'vitest'

const withoutEnding = (path: string) => path.replace(/\.tsx?$/, '')

/** Each file with the files that it imports, also dynamically or only for their types. */
function importsIn(folders: string[]) {
  const files = folders
    .flatMap((folder) => readdirSync(folder, { recursive: true, encoding: 'utf8' }).map((name) => join(folder, name)))
    .filter((path) => /\.tsx?$/.test(path))
  const importsOf = (path: string) =>
    ts
      .preProcessFile(readFileSync(path, 'utf8'))
      .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
      .map(({ fileName }) => join(dirname(path), fileName))
  return new Map(files.map((path) => [withoutEnding(path), importsOf(path)]))
}

function circlesIn(imports: Map<string, string[]>) {
  const [circles, visited] = [[] as string[], new Set<string>()]
  function visit(file: string, path: string[]) {
    if (path.includes(file)) circles.push([...path.slice(path.indexOf(file)), file].join(' → '))
    if (visited.has(file)) return
    visited.add(file)
    for (const imported of imports.get(file) ?? []) visit(imported, [...path, file])
  }
  for (const file of imports.keys()) visit(file, [])
  return circles
}

test('no file imports itself by way of others', () => {
  const imports = importsIn(['app', 'cli', 'client', 'indexer', 'library', 'node'])
  expect(circlesIn(imports)).toEqual([])

  // The chain imports only the type of the store.
  imports.get(join('node', 'store', 'store'))!.push(join('node', 'chain', 'chain'))
  expect(circlesIn(imports)).not.toEqual([])
})
