export const RANGE_PARAMS = ['since', 'until', 'fromDepth', 'toDepth'] as const

export type RangeParams = Record<(typeof RANGE_PARAMS)[number], string>

/** A button sends one value, so a preset sends both of its dates as `period=SINCE..UNTIL`. */
export function joinPeriod({ since, until }: { since: string; until: string }): string {
  return `${since}..${until}`
}

/** A preset replaces the whole range. */
export function splitPeriod(period: string): RangeParams {
  const [since = '', until = ''] = period.split('..')
  return { since, until, fromDepth: '', toDepth: '' }
}
