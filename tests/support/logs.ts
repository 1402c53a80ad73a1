import { WARNING_CODES, type WarningCode } from '../../node/protocol/warnings'

type Fields = { err?: Error; code?: WarningCode }

/**
 * A log that keeps its warnings and errors in `complaints`, and the rest in `notes`. Warnings about the network go to
 * `warnings`, since any node without a peer gives one after a second.
 */
export function keptLog() {
  const [complaints, warnings, notes]: [string[], string[], string[]] = [[], [], []]
  const into = (lines: string[]) => (fields: Fields, message: string) =>
    void lines.push(fields.err ? `${message}: ${fields.err.stack}` : message)
  const warn = (fields: Fields, message: string) =>
    into(WARNING_CODES.includes(fields.code!) ? warnings : complaints)(fields, message)
  return { complaints, warnings, notes, debug() {}, info: into(notes), warn, error: into(complaints) }
}
