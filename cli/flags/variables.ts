// Commander takes any value of a switch's variable as "on", and a variable as one value. People expect more.
import type { EventEmitter } from 'node:events'
import type { Command, Option } from 'commander'
import { takesList } from './values'

const ON = /^(1|true|yes|on)$/i
const OFF = /^(0|false|no|off)$/i

/** What the variable gives, as the uses of its flag that it stands for. An empty variable is an absent one. */
function usesOf(command: Command, option: Option): (string | undefined)[] {
  const text = process.env[option.envVar!]!
  if (text.trim() === '') return []
  if (option.isBoolean()) {
    if (ON.test(text.trim())) return [undefined]
    if (!OFF.test(text.trim())) command.error(`error: ${option.envVar} must be true or false (or 1 or 0)`)
    // Where the switch is on by default, leaving it out would not turn it off.
    if (command.options.some(({ long }) => long === `--no-${option.name()}`))
      command.setOptionValueWithSource(option.attributeName(), false, 'env')
    return []
  }
  if (!takesList(option)) return [text]
  return text
    .split(/[,\n]/)
    .map((item) => item.trim())
    .filter(Boolean)
}

/** Call it once every command has its flags. */
export function readVariablesAsExpected(command: Command): void {
  const events = command as unknown as EventEmitter
  for (const option of command.options) {
    const event = `optionEnv:${option.name()}`
    const [use] = events.listeners(event) as ((value: string | undefined) => void)[]
    if (use) events.removeAllListeners(event).on(event, () => usesOf(command, option).forEach((value) => use(value)))
  }
  command.commands.forEach(readVariablesAsExpected)
}
