import { Piscina } from 'piscina'
import { rulesOf } from '../consensus/genesis'
import type { Genesis } from '../protocol/types'
import { fastCurve } from './native-curve'
import { runTask, type Task, type TaskKind, type TaskResult } from './tasks'

const rules = rulesOf((Piscina.workerData as { genesis: Genesis }).genesis, fastCurve)

export default function inspectAll(task: Task): TaskResult<TaskKind>[] {
  return runTask(rules, task)
}
