// Reads the arguments of the two examples.
import { parseArgs } from 'node:util'
import { escapeInvisible, UserError } from 'ncoin-explorer'

/** A file's or a server's text must not steer the terminal. */
export const printable = (text) => text.split('\n').map(escapeInvisible).join('\n')
export const tell = (text) => console.error(printable(text))

/** Calls `main` with the command's arguments and its flags, and shows bad input without a stack. */
export async function run(names, flags, main) {
  const usage = `The arguments are ${[...names, ...flags.map((flag) => `[--${flag}]`)].join(' ')}`
  try {
    const { values, positionals, tokens } = parseArgs({ strict: false, tokens: true })
    for (const { kind, name, rawName, value } of tokens) {
      if (kind !== 'option') continue
      if (!flags.includes(name)) throw new UserError(`${rawName} is no option. ${usage}`)
      if (value !== undefined) throw new UserError(`${rawName} takes no value`)
    }
    if (positionals.length !== names.length || positionals.includes('')) throw new UserError(usage)
    await main(...positionals, values)
  } catch (error) {
    if (error instanceof UserError || error.syscall) tell(error.message)
    else console.error(error)
    process.exitCode = 1
  }
}
