import { UserError } from '../../node/protocol/refusal'

export const EXIT = { done: 0, failed: 1, usage: 2, unknown: 3 }

/** A payment that may still go through. A script must not take it for one that failed, and pay again. */
export class UnknownOutcome extends UserError {}
