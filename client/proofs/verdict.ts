// What a transaction that passed its checks may be called. Every headline, colour and exit status follows from this.
import { digestIn } from '../../node/support/digest-forms'

/** `valid` is the best that a network without finality allows. With finality, only `final` may be relied on. */
export type Verdict = 'final' | 'valid' | 'not-final' | 'wrong-document'

export const NOT_FINAL = 'Not shown to be final'

/** `final` must be what was proved, and not a claim. `document` is the digest of a file that the payload should name. */
export function verdictOf({ final, payload }: { final: boolean | null; payload: string }, document?: string): Verdict {
  if (document !== undefined && (digestIn(document) ?? document) !== (digestIn(payload) ?? payload))
    return 'wrong-document'
  return final === null ? 'valid' : final ? 'final' : 'not-final'
}
