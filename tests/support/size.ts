// `npm test` runs a short form of the costliest tests. The soak runs the same files with FULL_SIZE set.
import { test } from 'vitest'

const IS_FULL_SIZE = Boolean(process.env.FULL_SIZE)

export const sized = <Size>(short: Size, full: Size) => (IS_FULL_SIZE ? full : short)

/** More cases for a table, which only the soak runs. */
export const inSoak = <const Case>(...cases: Case[]) => sized<Case[]>([], cases)

/** For a test that cannot be made short. A cheaper one of the same subject must stay in `npm test`. */
export function soakTest(name: string, body: () => Promise<unknown>) {
  if (IS_FULL_SIZE) test(name, { timeout: 600_000 }, body)
}
