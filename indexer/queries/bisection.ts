// Binary searches over a primary key, many in one statement. They spare the writer an index for each column that rises.

/** The place that a search looks at next. */
export const MIDDLE = '(step.low + step.high) / 2'

/**
 * A SELECT of `owner`, `target` and `place`: for each search, the first place at which `column` reaches its target.
 * `searches` selects four BIGINTs: an owner, a target, the first place, and one past the last, which is the result if
 * no place reaches the target. `join` finds the row at `MIDDLE`, and may use `step.owner`.
 */
export function bisection(searches: string, join: string, column: string): string {
  return `WITH RECURSIVE bisection (owner, target, low, high) AS (
       ${searches}
       UNION ALL
       SELECT step.owner, step.target,
              CASE WHEN ${column} < step.target THEN ${MIDDLE} + 1 ELSE step.low END,
              CASE WHEN ${column} < step.target THEN step.high ELSE ${MIDDLE} END
       FROM bisection step ${join}
       WHERE step.low < step.high
     ) SELECT owner, target, low AS place FROM bisection WHERE low = high`
}
