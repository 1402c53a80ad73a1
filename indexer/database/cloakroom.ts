import type { Parameter } from './database'

const LONG_TEXT = 4096

/**
 * Prisma keeps its last hundred calls for error reports, with their parameters, and a bulk statement's are megabytes.
 * So Prisma is given a ticket for such a text, and the adapter redeems it.
 */
export class Cloakroom {
  private readonly texts = new Map<unknown, string>()

  /** Calls `use` with tickets in place of the long texts. They are good until it is done. */
  async withTickets(parameters: Parameter[], use: (parameters: Parameter[]) => Promise<unknown>): Promise<void> {
    const given = parameters.map((parameter) => {
      if (typeof parameter !== 'string' || parameter.length <= LONG_TEXT) return parameter
      const ticket = crypto.randomUUID()
      this.texts.set(ticket, parameter)
      return ticket
    })
    try {
      await use(given)
    } finally {
      for (const ticket of given) this.texts.delete(ticket)
    }
  }

  redeem(argument: unknown): unknown {
    return this.texts.get(argument) ?? argument
  }
}
