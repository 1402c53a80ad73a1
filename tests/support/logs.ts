/** A log that keeps its warnings and errors in `complaints`, and the rest in `notes`. */
export function keptLog() {
  const [complaints, notes]: [string[], string[]] = [[], []]
  const into = (lines: string[]) => (fields: { err?: Error }, message: string) =>
    void lines.push(fields.err ? `${message}: ${fields.err.stack}` : message)
  return { complaints, notes, debug() {}, info: into(notes), warn: into(complaints), error: into(complaints) }
}
