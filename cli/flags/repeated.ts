// Commander keeps the last value of a flag that is given twice. `--to A --to B` would pay only B, without a word.
import type { Command } from 'commander'
import { takesList } from './values'

/** Call it once every command has its flags. */
export function refuseRepeatedFlags(command: Command): void {
  // A switch and its `--no-` form share a name.
  const given = new Map<string, string | undefined>()
  for (const option of command.options.filter((each) => !takesList(each))) {
    command.on(`option:${option.name()}`, () => {
      const before = given.get(option.attributeName())
      if (before !== undefined && before !== option.long)
        command.error(`error: give either ${before} or ${option.long}`)
      if (before !== undefined && option.required) command.error(`error: ${before} takes one value, and is given twice`)
      given.set(option.attributeName(), option.long)
    })
  }
  command.commands.forEach(refuseRepeatedFlags)
}
