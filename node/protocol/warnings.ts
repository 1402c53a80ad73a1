export const WARNING_CODES = [
  'stopped',
  'isolated',
  'minority',
  'authority-away',
  'not-finalizing',
  'double-signed',
  'clock-ahead',
  'conflicting-finality',
  'not-certifying',
  'state-mismatch',
] as const

export type WarningCode = (typeof WARNING_CODES)[number]

/** Something that is wrong with the network. It leaves `/ready` alone. */
export interface Warning {
  code: WarningCode
  /** A sentence or two. */
  detail: string
}
