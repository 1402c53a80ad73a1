/** The label of every box that a filter can have. */
export const FILTER_LABELS = {
  since: 'From date',
  until: 'To date',
  fromDepth: 'From block',
  toDepth: 'To block',
  minAmount: 'Least amount',
  maxAmount: 'Greatest amount',
  from: 'Sender',
  to: 'Recipient',
  counterparty: 'Counterparty',
  producer: 'Made by',
  direction: 'Direction',
  kind: 'Kind',
  payload: 'Exact payload',
  order: 'Order',
  tz: 'Time zone',
}
