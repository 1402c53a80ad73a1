// This build and the last release, in turns. A shared machine changes its speed too much to compare two runs.
import { openConnection, requestsPerSecond } from './load'
import type { Served } from './product'
import { figuresOf, higher, report, shown, type Figure } from './report'
import { questions, uncached } from './routes'
import { randomIds } from './serving'
import type { Setting } from './setting'
import { inTurns, median, type Side } from './turns'

/** Side 0 is this build. */
export type Part = (side: Side, turn: number) => Promise<unknown>

const medianRatio = ([ours, released]: number[][]) => median(ours!.map((each, turn) => each / released![turn]!))
const medians = (sides: number[][]) => sides.map((each) => shown(median(each))).join(' against ')

/** A `ratio` above 1 means that this build does better. */
export function reportBeside(measure: string, ratio: number, from: string) {
  report(`Beside the release: ${measure}`, ratio, higher(0.9), from)
}

/** Higher for the better side. A share of failures can be 0, so what is left of it counts. */
function merit({ value, goal }: Figure) {
  return goal.better === 'higher' ? value : goal.unit === '%' ? 100 - value : 1 / value
}

/** Compares each figure that `part` reports. */
export async function compareFigures(turns: number, part: Part) {
  const sides = await inTurns(turns, (side, turn) => figuresOf(() => part(side, turn)))
  for (const [at, { measure, goal, from }] of sides[0][0]!.entries()) {
    const all = (read: (figure: Figure) => number) => sides.map((runs) => runs.map((figures) => read(figures[at]!)))
    const values = `${medians(all(({ value }) => value))} ${goal.unit ?? ''}`.trim()
    const first = from && `. First turn: ${from} against ${sides[1][0]![at]!.from}`
    reportBeside(measure, medianRatio(all(merit)), values + first)
  }
}

export async function compareThroughput({ large, loadSeconds, repeats }: Setting, nodes: Served[]) {
  const loads = { 'random ids': randomIds(large), 'one hot URL': () => '/api/v1/blocks/1' }
  for (const [name, path] of Object.entries(loads)) {
    // The compiler takes some seconds to finish its work.
    for (const { port } of nodes) await requestsPerSecond(port, path, loadSeconds)
    const rates = await inTurns(repeats * 2, (side) => requestsPerSecond(nodes[side]!.port, path, loadSeconds / 10))
    reportBeside(`Requests/s for ${name}`, medianRatio(rates), medians(rates))
  }
}

export async function compareRoutes({ repeats, small, large }: Setting, nodes: Served[]) {
  const paths = await Promise.all(nodes.map((node) => questions(node, large, small.depth)))
  const connections = await Promise.all(nodes.map(({ port }) => openConnection(port)))
  const rows = []
  for (const name of Object.keys(paths[0]!)) {
    // The release has no such route, or would ignore the filter.
    if (/for shops|, transfers$/.test(name)) continue
    const times = await inTurns(repeats * (name.startsWith('API') ? 5 : 2), (side, turn) =>
      connections[side]!.time(uncached(paths[side]![name]!(), turn)),
    )
    rows.push({ ratio: 1 / medianRatio(times), from: `${name}: ${medians(times)} ms` })
  }
  for (const { close } of connections) close()
  rows.sort((a, b) => a.ratio - b.ratio)
  reportBeside(`The median of ${rows.length} routes and pages`, median(rows.map(({ ratio }) => ratio)), '')
  for (const { ratio, from } of rows.filter((row) => row.ratio < 0.9))
    report('A slower one', ratio, { better: 'higher' }, from)
}
