import { payList, type PayoutReport, type PayoutRow } from '../../library/pay-list'
import { UserError } from '../../node/protocol/refusal'
import { withUnit, type Currency } from '../../node/support/amounts'
import { countOf, quote } from '../../node/support/text'
import type { JsonFlags } from '../flags/shared'
import { UnknownOutcome } from '../runtime/exit-status'
import { printResult, startProgress, tell, type Progress } from '../runtime/output'
import { stopped, stopSignal } from '../runtime/signals'

interface PayoutFlags extends JsonFlags {
  key: string
  url: string
  state: string
  dryRun?: boolean
  again?: boolean
}

function describe(rows: PayoutRow[], currency: Currency): string {
  return `${countOf(rows.length, 'row')}, ${withUnit(
    rows.reduce((sum, { amount }) => sum + BigInt(amount), 0n),
    currency,
  )}`
}

function summaryOf(report: PayoutReport, isDryRun: boolean): string {
  const { rows, goal } = report
  const [paid, unsigned] = [rows.filter(({ isPaid }) => isPaid), rows.filter(({ status }) => status === 'unsigned')]
  const whole = `The list has ${describe(rows, report)}.`
  if (isDryRun) return `${whole} This would pay ${describe(unsigned, report)}. Nothing was sent.`
  return `${whole} ${paid.length} of ${rows.length} payments are ${goal}.`
}

export default async function payout(list: string, flags: PayoutFlags): Promise<void> {
  const { key: keyFile, url, state, again, dryRun = false } = flags
  let progress: Progress | undefined
  function onProgress({ rows, goal }: PayoutReport): void {
    const paid = rows.filter(({ isPaid }) => isPaid).length
    ;(progress ??= startProgress('Paying', rows.length)).show(paid, `${paid} of ${rows.length} are ${goal}`)
  }
  const stop = stopped(stopSignal()).then(() => {
    throw new UnknownOutcome('unknown: stopping cancels no payment that was sent. Run the same command again to go on')
  })
  const report = await Promise.race([
    payList({ url, keyFile, list, state, again, dryRun, tell, onProgress }),
    stop,
  ]).finally(() => progress?.stop())
  for (const { id, status, amount, to, hash, detail } of flags.json ? [] : report.rows)
    printResult(
      flags,
      {},
      [quote(id), status, withUnit(amount, report), `to ${to}`, hash, detail].filter(Boolean).join('  '),
    )
  printResult(flags, report, summaryOf(report, dryRun))
  const open = report.rows.filter(({ isPaid }) => !isPaid)
  if (dryRun || open.length === 0) return
  if (open.every(({ status }) => status === 'failed'))
    throw new UserError(`${countOf(open.length, 'payment')} failed. To pay one anew, add it under a new id`)
  throw new UnknownOutcome(
    `unknown: ${countOf(open.length, 'payment is', 'payments are')} not ${report.goal} yet. Run the same command again to go on`,
  )
}
