// Every command and flag. A command's code is loaded only when it runs, so that the small ones start quickly.
import { Command, Option } from 'commander'
import { DEFAULT_BLOCK_INTERVAL } from '../node/consensus/genesis'
import { escapeInvisible } from '../node/support/text'
import { packageVersion } from '../node/support/package-root'
import {
  address,
  checkpoint,
  databaseUrl,
  flag,
  funding,
  hash,
  hostAndPort,
  listed,
  network,
  nodeUrl,
  port,
  repeated,
  vote,
  wholeNumber,
} from './flags/values'
import { hidePasswords } from './runtime/passwords'
import { refuseRepeatedFlags } from './flags/repeated'
import {
  withData,
  withHttp,
  withIndex,
  withJson,
  withLogging,
  withPosting,
  withServing,
  withSigning,
} from './flags/shared'
import { readVariablesAsExpected } from './flags/variables'

/** Commander calls an action with the command's arguments, and then its flags. */
function run<Arguments extends unknown[]>(
  load: () => Promise<{ default: (...values: Arguments) => Promise<void> }>,
): (...values: Arguments) => Promise<void> {
  return async (...values) => (await load()).default(...values)
}

function addNode(program: Command): void {
  withServing(withIndex(withData(program)))
    .addOption(flag('--genesis <file>', 'the network of a new folder; "classic" is the built-in one and the default'))
    .addOption(flag('-m, --mining', 'produce blocks'))
    .addOption(flag('--mine').implies({ mining: true }).hideHelp())
    .addOption(flag('-k, --key <file>', "a producer's key; may be repeated").argParser(repeated(String)))
    .addOption(flag('--mp <text>', 'the payload of produced blocks'))
    .addOption(flag('--peer <host:port>', 'a peer to dial; may be repeated').argParser(listed(hostAndPort)))
    .addOption(flag('--nb', 'dial nobody at start, remembered peers included'))
    .addOption(flag('-r, --rest <port>', 'serve the explorer and the API on this port').argParser(port))
    .addOption(
      flag('--checkpoint <hash>', 'follow no branch that drops this block; remembered until "none"').argParser(
        checkpoint,
      ),
    )
    // It has no variable, so that it cannot become permanent.
    .addOption(
      new Option('--no-newer-blocks', 'let a new or restored authority sign at once: no node has blocks that it lacks'),
    )
    .addOption(
      flag('--vote <+address|-address>', 'vote to admit or remove an authority, until that has passed').argParser(vote),
    )
    .action(run(() => import('./commands/node')))

  withJson(withServing(withIndex(withData(program.command('dev'), './data-dev'))))
    .description('run a private network with live traffic, and its explorer')
    .addOption(flag('-r, --rest <port>', 'the port of the explorer and the API').argParser(port).default(3000))
    .addOption(flag('--difficulty <bits>', 'proof of work, with this many zero bits').argParser(wholeNumber(1, 255)))
    .action(run(() => import('./commands/dev')))

  withJson(withHttp(program.command('web')))
    .description('run a stateless replica of the explorer and the API')
    .addOption(
      flag('--database-url <url>', 'the PostgreSQL database that the node writes')
        .argParser(databaseUrl)
        .makeOptionMandatory(),
    )
    .addOption(flag('--node <url>', "the URL of that node's HTTP port").argParser(nodeUrl).makeOptionMandatory())
    .addOption(flag('-r, --rest <port>', 'the port of the explorer and the API').argParser(port).default(3000))
    .action(run(() => import('./commands/web')))
}

function addKeyTools(program: Command): void {
  withJson(program.command('keygen'))
    .description('write a new key, and print its address')
    .argument('<file>')
    .action(run(() => import('./commands/keygen')))

  withJson(program.command('init'))
    .description('write the genesis file of a new network')
    .addOption(flag('--name <name>', "the network's name").makeOptionMandatory())
    .addOption(flag('--authority <address...>', 'who produces blocks, in turn').argParser(listed(address)))
    .addOption(
      flag('--difficulty <bits>', 'proof of work instead, with this many zero bits')
        .argParser(wholeNumber(1, 255))
        .conflicts(['authority', 'interval', 'finality']),
    )
    .addOption(
      flag('--interval <ms>', `the length of a slot (default: ${DEFAULT_BLOCK_INTERVAL})`).argParser(wholeNumber(1)),
    )
    .addOption(flag('--finality', 'blocks become final, and the authorities can change by vote (the default)'))
    .addOption(flag('--no-finality', 'no block is ever final, and the authorities are permanent'))
    .addOption(flag('--fund <address=amount...>', 'starting balances').argParser(repeated(funding)))
    .addOption(flag('-o, --output <file>', 'where to write it').makeOptionMandatory())
    .action(run(() => import('./commands/init')))

  withSigning(program.command('sign'))
    .description('print a signed transfer, offline')
    .addOption(flag('--nonce <n>', "the sender's next nonce").argParser(wholeNumber(0)).makeOptionMandatory())
    .addOption(flag('--network <hash>', 'the genesis hash, or "classic"').argParser(network).makeOptionMandatory())
    .action(run(() => import('./commands/sign')))

  withPosting(withSigning(program.command('send')))
    .description('sign a transfer, post it, and print its hash')
    .action(run(() => import('./commands/send')))

  withPosting(withJson(program.command('record')))
    .description('store text on the chain, which needs no funds, and print its hash')
    .argument('[text]', 'without it, standard input is read')
    .addOption(flag('--file <path>', 'store the SHA-256 digest of this file, in place of text'))
    .addOption(flag('--find', 'store nothing, and show who recorded it first; this needs no key'))
    .addOption(flag('-k, --key <file>', 'the key to sign it with'))
    .action(run(() => import('./commands/record')))

  withJson(program.command('verify'))
    .description('prove that a transaction is confirmed, trusting no server: from peers, or offline from its receipt')
    .argument('[hash]', "the transaction's hash", hash)
    // A hash in base64url can start with a dash.
    .allowUnknownOption()
    .addOption(flag('--genesis <file>', 'the genesis file of the network, or "classic"').makeOptionMandatory())
    .addOption(flag('--peer <host:port>', 'a node to ask; may be repeated').argParser(listed(hostAndPort)))
    .addOption(flag('--receipt <file>', 'check this receipt, and ask nobody; "-" is standard input'))
    .addOption(flag('--file <path>', 'also check that the transaction holds the digest of this file'))
    .action(run(() => import('./commands/verify')))
}

function addFolderTools(program: Command): void {
  const tool = (name: string): Command => withJson(withLogging(withData(program.command(name))))
  withIndex(tool('import'))
    .description('validate and index blocks from a file')
    .argument('<file>', 'one block of JSON on each line, parents first; "-" is standard input')
    .addOption(flag('--genesis <file>', 'the network of a new folder'))
    .action(run(() => import('./commands/import')))
  tool('export')
    .description('print the chain from depth 1')
    .action(run(() => import('./commands/export')))
  tool('backup')
    .description('write a consistent copy that "import" restores, also while the node runs')
    .addOption(
      flag('-o, --output <file>', 'where to write it; a name that ends in .gz compresses it').makeOptionMandatory(),
    )
    .action(run(() => import('./commands/backup')))
  tool('vote')
    .description("set what this node's blocks vote for, also while it runs")
    .addOption(flag('--add <address>', 'admit this authority').argParser(address).conflicts(['remove', 'clear']))
    .addOption(flag('--remove <address>', 'remove this authority').argParser(address).conflicts('clear'))
    .addOption(flag('--clear', 'vote for nothing'))
    .addOption(flag('--force', 'do not wait until an earlier vote is passed or withdrawn in a final block'))
    .action(run(() => import('./commands/vote')))
  withIndex(tool('audit'))
    .description('replay the chain, and compare the store and the index with it')
    .action(run(() => import('./commands/audit')))
  withIndex(tool('reindex'))
    .description('rebuild the index from the store')
    .action(run(() => import('./commands/reindex')))
}

export function createProgram(): Command {
  const program = new Command('ncoin')
    .description('An NCoin full node, block explorer and REST API. Without a command it runs a node.')
    .version(packageVersion())
    .enablePositionalOptions()
    .configureOutput({ outputError: (text, write) => write(hidePasswords(text).replace(/[^\n]+/g, escapeInvisible)) })
    .exitOverride()
  addNode(program)
  addKeyTools(program)
  addFolderTools(program)
  readVariablesAsExpected(program)
  refuseRepeatedFlags(program)
  // These run after the commands are added, which would otherwise inherit them.
  program.allowExcessArguments().hook('preAction', (_program, command) => {
    if (command === program && program.args.length > 0)
      program.error(`error: unknown command '${program.args[0]}'. "ncoin --help" lists them`)
  })
  program.hook('preSubcommand', (_program, command) => {
    const early = program.options.find((option) => program.getOptionValueSource(option.attributeName()) === 'cli')
    if (early) program.error(`error: put ${early.long} after the command '${command.name()}'`)
  })
  return program
}
