// Places the boxes and ribbons of a flow, in pixels. Coins run from left to right.
import { area, curveBumpX } from 'd3-shape'
import type { Direction } from '../../../indexer/parameters'
import { everyBranch, type FlowBranch, type FlowSide } from './flow-tree'

export const BOX = { width: 184, height: 60 }
const ROW = BOX.height + 8
/** The drawing fills a wide card while it can, and scrolls beyond that. */
const CARD_WIDTH = 1160
const GAP = { least: 60, most: 304 }
const RIBBON = { thinnest: 1.5, together: BOX.height - 12 }

export interface Spot {
  x: number
  /** Of the box's middle. */
  y: number
}

export interface Placed extends Spot {
  branch: FlowBranch
  direction: Direction
  /** The outline of the band that joins it to its parent. */
  ribbon: string
}

export interface FlowLayout {
  width: number
  height: number
  centre: Spot
  boxes: Placed[]
}

type RibbonEnd = [x: number, top: number, bottom: number]

const outlineOf = area<RibbonEnd>()
  .x(([x]) => x)
  .y0(([, top]) => top)
  .y1(([, , bottom]) => bottom)
  .curve(curveBumpX)
  .digits(1)

function rowsOf(branches: FlowBranch[]): number {
  return branches.reduce((rows, { children }) => rows + Math.max(1, rowsOf(children)), 0)
}

function sumOf(branches: FlowBranch[]): number {
  return branches.reduce((sum, { amount }) => sum + Number(amount), 0)
}

export function layOut(sides: Record<Direction, FlowSide>): FlowLayout {
  const hopsOf = ({ branches }: FlowSide): number => Math.max(0, ...everyBranch(branches).map(({ hop }) => hop))
  const columns = hopsOf(sides.in) + 1 + hopsOf(sides.out)
  const gap = Math.floor(
    Math.min(GAP.most, Math.max(GAP.least, (CARD_WIDTH - columns * BOX.width) / Math.max(1, columns - 1))),
  )
  const height = Math.max(1, rowsOf(sides.in.branches), rowsOf(sides.out.branches)) * ROW
  const centre = { x: hopsOf(sides.in) * (BOX.width + gap), y: height / 2 }
  // One scale for every ribbon, at which the greatest bundle just fits its box.
  const bundles = [sides.in, sides.out].flatMap(({ branches }) => [
    branches,
    ...everyBranch(branches).map(({ children }) => children),
  ])
  const scale = RIBBON.together / Math.max(1, ...bundles.map(sumOf))
  const widthOf = ({ amount }: FlowBranch): number => Math.max(RIBBON.thinnest, Number(amount) * scale)

  function place(branches: FlowBranch[], parent: Spot, direction: Direction): Placed[] {
    const x = parent.x + (direction === 'in' ? -1 : 1) * (BOX.width + gap)
    const [parentEdge, edge] = direction === 'in' ? [parent.x, x + BOX.width] : [parent.x + BOX.width, x]
    let top = parent.y - (rowsOf(branches) * ROW) / 2
    let bundleTop = parent.y - branches.reduce((sum, branch) => sum + widthOf(branch), 0) / 2
    return branches.flatMap((branch) => {
      const [room, width] = [rowsOf([branch]) * ROW, widthOf(branch)]
      const y = top + room / 2
      const ribbon = outlineOf([
        [parentEdge, bundleTop, bundleTop + width],
        [edge, y - width / 2, y + width / 2],
      ])!
      top += room
      bundleTop += width
      return [{ branch, direction, x, y, ribbon }, ...place(branch.children, { x, y }, direction)]
    })
  }
  const boxes = [...place(sides.in.branches, centre, 'in'), ...place(sides.out.branches, centre, 'out')]
  return { width: columns * (BOX.width + gap) - gap, height, centre, boxes }
}
