type Write = (fields: object, message: string) => void

/** The part of pino that the node and the indexer use. */
export interface Log {
  debug: Write
  info: Write
  warn: Write
  error: Write
}

const ignore: Write = () => {}

export const SILENT: Log = { debug: ignore, info: ignore, warn: ignore, error: ignore }
