import type { SpawnOptions } from 'node:child_process'

export function run(command: string, args: string[], options?: SpawnOptions): Promise<void>

export function step(
  label: string,
  work: () => Promise<unknown>,
  progress?: (output: string) => string | undefined,
): Promise<void>
