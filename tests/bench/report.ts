export interface Goal {
  better: 'higher' | 'lower'
  /** Without one, the figure is only shown. */
  target?: number
  aim?: number
  unit?: string
  /** For a count. Any other figure of 0 means that the measure is broken. */
  mayBeZero?: boolean
}

export const higher = (target: number, aim?: number): Goal => ({ better: 'higher', target, aim })
export const lower = (target: number, aim?: number, unit?: string): Goal => ({ better: 'lower', target, aim, unit })
export const shown = (value: number) => value.toLocaleString('en-US', { maximumSignificantDigits: 3 })

export function printHeading(title: string) {
  console.log(`\n${title}\n\n| Measure | Result | Target | Aim | Verdict | From |\n|---|---|---|---|---|---|`)
}

export interface Figure {
  measure: string
  value: number
  goal: Goal
  from: string
}

let collected: Figure[] | undefined

/** What `part` reports, in place of printing it. */
export async function figuresOf(part: () => Promise<unknown>) {
  const figures: Figure[] = (collected = [])
  await part().finally(() => (collected = undefined))
  return figures
}

/** Prints a row of a Markdown table as soon as it is known. */
export function report(measure: string, value: number, goal: Goal, from = '') {
  if (!Number.isFinite(value) || value < 0 || (value === 0 && !goal.mayBeZero))
    throw new Error(`"${measure}" came out as ${value}`)
  if (collected) return void collected.push({ measure, value, goal, from })
  const meets = (bound?: number) => bound !== undefined && (goal.better === 'higher' ? value >= bound : value <= bound)
  const withUnit = (number?: number) =>
    number === undefined ? '' : `${shown(number)}${goal.unit ? ` ${goal.unit}` : ''}`
  const verdict = meets(goal.aim)
    ? 'aim met'
    : meets(goal.target)
      ? 'target met'
      : goal.target === undefined
        ? ''
        : 'MISSED'
  console.log(`| ${[measure, withUnit(value), withUnit(goal.target), withUnit(goal.aim), verdict, from].join(' | ')} |`)
}
