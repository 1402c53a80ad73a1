// Reads a page's filter from its query. What is wrong with it is collected and not thrown, so that the form can stay.
import type { NetworkAnswer } from '../../../indexer/answers'
import { TRANSACTION_KINDS, type CommonFilter, type Range } from '../../../indexer/parameters'
import { parseTime, timeAdvice } from '../../../indexer/time'
import { knownZone } from '../../../indexer/zones'
import { capabilitiesOf } from '../../../node/consensus/capabilities'
import { isAddress, parseAccount, parseAddress } from '../../../node/protocol/ids'
import { parseAmount } from '../../../node/support/amounts'
import { messageOf, quote } from '../../../node/support/text'
import { parseWhole } from '../values/format'
import { addressNamed, hasPublicNames } from '../values/names'
import { FILTER_LABELS, type FilterFault, type FilterName, type FilterParams, type FilterState } from './filter-state'
import { splitPeriod, textParam, type Query } from './query'
import { typedName } from './typed-amounts'

export class FilterReader {
  private readonly query: Query
  private readonly params: FilterParams = {}
  private readonly typed: FilterParams = {}
  private readonly faults: FilterFault[] = []
  private readonly asked = new Set<FilterName>(['tz'])

  constructor(
    query: Query,
    private readonly network: NetworkAnswer,
    private readonly zone: string,
  ) {
    const period = textParam(query, 'period')
    this.query = period === undefined ? query : { ...query, ...splitPeriod(period) }
  }

  text(name: FilterName): string | undefined {
    this.asked.add(name)
    const given = textParam(this.query, name)
    // A payload is matched exactly, and a classic account may be any text.
    const text = ['payload', 'from', 'to', 'counterparty'].includes(name) ? given : given?.trim() || undefined
    if (text !== undefined) this.params[name] = text
    return text
  }

  whole(name: FilterName): number | undefined {
    return this.parsed(name, parseWhole, 'a whole number')
  }

  choice<Choice extends string>(name: FilterName, choices: readonly Choice[]): Choice | undefined {
    return this.parsed(name, (text) => choices.find((choice) => choice === text) ?? null, choices.join(' or '))
  }

  amount(name: 'minAmount' | 'maxAmount'): number | undefined {
    const typed = textParam(this.query, typedName(name))
    if (typed === undefined) return this.whole(name)
    this.typed[name] = typed
    try {
      return parseAmount(typed, this.network)
    } catch (error) {
      this.faults.push({ names: [name], text: `${FILTER_LABELS[name]}: ${messageOf(error)}.` })
    }
  }

  account(name: FilterName): string | undefined {
    const read = (text: string): string | null => {
      const account = parseAddress(text) ?? addressNamed(text) ?? parseAccount(text)
      return isAddress(account) || capabilitiesOf(this.network).hasTextAccounts ? account : null
    }
    return this.parsed(name, read, hasPublicNames() ? 'a whole address or a public name' : 'a whole address')
  }

  range(): Range {
    const [fromDepth, toDepth] = [this.whole('fromDepth'), this.whole('toDepth')]
    this.checkOrder('fromDepth', 'toDepth', fromDepth! > toDepth!, 'The first block comes after the last.')
    return { fromDepth, toDepth, ...this.times() }
  }

  /** An account's pages fold what brought it nothing away, unless the visitor asks for that. */
  empty(): boolean {
    return this.choice('empty', ['true', 'false']) === 'true'
  }

  /** What the chain's transactions and an account's history share. */
  common(): CommonFilter {
    const [minAmount, maxAmount] = [this.amount('minAmount'), this.amount('maxAmount')]
    this.checkOrder('minAmount', 'maxAmount', minAmount! > maxAmount!, 'The least amount is above the greatest.')
    const [kind, order] = [this.choice('kind', TRANSACTION_KINDS), this.choice('order', ['asc', 'desc'])]
    return { ...this.range(), minAmount, maxAmount, kind, payload: this.text('payload'), final: this.final(), order }
  }

  /** Call it last: a filter in the URL that the page has not asked for is a fault too. */
  state(): FilterState {
    for (const name of Object.keys(FILTER_LABELS) as FilterName[])
      if (!this.asked.has(name) && textParam(this.query, name) !== undefined)
        this.faults.push({
          names: [],
          text: `This page cannot filter by “${name}”.`,
          fix: { name: 'Leave it out', params: {} },
        })
    return {
      params: this.params,
      typed: this.typed,
      faults: this.faults,
      zone: capabilitiesOf(this.network).hasTimestamps ? this.zone : null,
      hasFinality: this.network.finality,
    }
  }

  private final(): true | undefined {
    const isWanted = this.choice('final', ['true', 'false']) === 'true'
    if (this.params.final === 'false') delete this.params.final
    if (isWanted && !this.network.finality)
      this.faults.push({
        names: [],
        text: 'This network has no finality, so nothing on it is final.',
        fix: { name: 'Leave that out', params: { final: '' } },
      })
    return isWanted || undefined
  }

  private times(): Range {
    const [since, until] = [this.text('since'), this.text('until')]
    const hasTime = since !== undefined || until !== undefined
    if (!capabilitiesOf(this.network).hasTimestamps) {
      const fix = { name: 'Leave the dates out', params: { since: '', until: '' } }
      if (hasTime)
        this.faults.push({
          names: [],
          text: 'Blocks under classic rules have no time, so no date can select them.',
          fix,
        })
      return {}
    }
    this.parsed('tz', (text) => knownZone(text) ?? null, 'a zone such as Europe/Berlin or UTC')
    if (!hasTime) return {}
    const tz = this.zone
    if (this.params.tz === undefined || knownZone(this.params.tz)) this.params.tz = tz
    const wanted = 'a date such as 2026-11-03'
    const start = this.parsed('since', () => parseTime(since!, 'start', tz), wanted, timeAdvice)
    const end = this.parsed('until', () => parseTime(until!, 'end', tz), wanted, timeAdvice)
    this.checkOrder('since', 'until', start! >= end! && since !== until, 'The range ends before it starts.')
    return { since, until, tz }
  }

  private parsed<Value>(
    name: FilterName,
    parse: (text: string) => Value | null,
    wanted: string,
    advise?: (text: string) => string,
  ): Value | undefined {
    const text = this.text(name)
    const value = text === undefined ? undefined : parse(text)
    if (value === null)
      this.faults.push({
        names: [name],
        text: `${FILTER_LABELS[name]} must be ${wanted}, not ${quote(text!)}.${advise?.(text!) ?? ''}`,
      })
    return value ?? undefined
  }

  private checkOrder(low: FilterName, high: FilterName, isReversed: boolean, text: string): void {
    const params = { [low]: this.params[high], [high]: this.params[low] }
    if (isReversed) this.faults.push({ names: [low, high], text, fix: { name: 'Swap them', params } })
  }
}
