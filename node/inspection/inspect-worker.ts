import { Piscina } from 'piscina'
import { rulesOf } from '../consensus/genesis'
import { inspectBlock, type Inspection } from '../consensus/inspect'
import type { Genesis } from '../protocol/types'
import { fastCurve } from './native-curve'

const rules = rulesOf(Piscina.workerData as Genesis, fastCurve)

export default function inspectAll(texts: string[]): Inspection[] {
  return texts.map((text) => inspectBlock(rules, text))
}
