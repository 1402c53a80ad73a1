import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { expect, test } from 'vitest'

const MANUAL = readdirSync('docs')
  .filter((name) => name.endsWith('.md'))
  .map((name) => `docs/${name}`)

const prose = (page: string) => readFileSync(page, 'utf8').replace(/```.*?```/gs, '')

/** As GitHub makes them from the headings. */
const anchors = (page: string) =>
  Array.from(prose(page).matchAll(/^#+ (.*)/gm), ([, heading]) =>
    heading!
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  )

const links = (page: string) => Array.from(prose(page).matchAll(/\]\((?!\w+:)([^)]+)\)/g), ([, link]) => link!)

function leadsSomewhere(page: string, link: string) {
  const [path, anchor] = link.split('#')
  const target = path ? join(dirname(page), path) : page
  return existsSync(target) && (!anchor || anchors(target).includes(anchor))
}

test.each(['README.md', 'SECURITY.md', 'CHANGELOG.md', ...MANUAL])('every link and anchor in %s exists', (page) => {
  expect(links(page).filter((link) => !leadsSomewhere(page, link))).toEqual([])
})

test('the README leads to every page of the manual', () => {
  expect(links('README.md')).toEqual(expect.arrayContaining(MANUAL))
})
