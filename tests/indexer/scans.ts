// Reads SQLite's query plans.

/** What may be read whole: a parameter's own rows, the steps of a binary search, and a subquery, which has its own steps. */
const BOUNDED =
  /^SCAN (json_each VIRTUAL TABLE|bisection|step|CONSTANT ROW|\(subquery|since|past|ranked|kept|chosen|undone|sub$|sums$|closing$)/
/** The text index reports a match as a scan, with an M among its constraints. */
const TEXT_MATCH = /^SCAN payload_search VIRTUAL TABLE INDEX \d+:\S*M/

/** The steps of a statement's plan that read a whole table or index. */
export function scansIn(db, sql, values) {
  const plan = db
    .prepare(`EXPLAIN QUERY PLAN ${sql}`)
    .all(values)
    .map(({ detail }) => detail)
  return plan.filter(
    (step) => /AUTOMATIC/.test(step) || (/^SCAN/.test(step) && !BOUNDED.test(step) && !TEXT_MATCH.test(step)),
  )
}
