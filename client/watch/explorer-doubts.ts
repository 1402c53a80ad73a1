// When an explorer's word on a payment should not be acted on.
import type { StatusAnswer, WarningAnswer } from '../../indexer/answers'

/** Without finality, another branch may well replace the node's blocks while it gives one of these warnings. */
const CUT_OFF = ['isolated', 'minority']

const inWords = (warning: WarningAnswer | undefined): string | null =>
  warning ? `the explorer warns of ${warning.code}. ${warning.detail}` : null

/** Why a final block may not last, if so. Finality holds while less than a third of the authorities misbehave. */
export function finalityDoubt({ network, warnings }: StatusAnswer): string | null {
  const signers = warnings.filter(({ code }) => code === 'double-signed')
  const conflict = warnings.find(({ code }) => code === 'conflicting-finality')
  return inWords(
    conflict ?? (network.finality && 3 * signers.length >= network.authorities.length ? signers[0] : undefined),
  )
}

/** Why nothing new may be settled now, or null. An explorer that is not ready may have no warnings to give. */
export function settlingDoubt(status: StatusAnswer): string | null {
  const { network, ready, problems, warnings } = status
  const warning = network.finality
    ? finalityDoubt(status)
    : inWords(warnings.find(({ code }) => CUT_OFF.includes(code)))
  return warning ?? (ready ? null : `the explorer is not ready. ${problems.join(' ')}`)
}
