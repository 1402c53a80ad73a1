// Every command and flag. A command's code is loaded only when it runs, so that the small ones start quickly.
import { Command, Option } from 'commander'
import { DEFAULT_BLOCK_INTERVAL } from '../node/consensus/genesis'
import { packageVersion } from '../node/support/package-root'
import { escapeInvisible } from '../node/support/text'
import { refuseRepeatedFlags } from './flags/repeated'
import {
  AS_JSON,
  CURRENCY,
  DATABASE,
  dataFlag,
  EXPLORER,
  flag,
  FOLDER_TOOL,
  HTTP,
  KEY_FILE,
  POSTING,
  SERVING,
  transferFlags,
} from './flags/shared'
import * as read from './flags/values'
import { readVariablesAsExpected } from './flags/variables'
import { hidePasswords } from './runtime/passwords'

/** Commander calls an action with the command's arguments, and then its flags. */
function run<Arguments extends unknown[]>(
  load: () => Promise<{ default: (...values: Arguments) => Promise<void> }>,
): (...values: Arguments) => Promise<void> {
  return async (...values) => (await load()).default(...values)
}

function withFlags(command: Command, flags: Option[]): Command {
  return flags.reduce((_command, option) => command.addOption(option), command)
}

function add(program: Command, usage: string, description: string, flags: Option[]): Command {
  return withFlags(program.command(usage).description(description), flags)
}

function addServers(program: Command): void {
  withFlags(program, [
    dataFlag(),
    DATABASE,
    ...SERVING,
    flag('--genesis <file>', 'the network of a new folder; "classic" is the built-in one and the default'),
    flag('-m, --mining', 'produce blocks'),
    flag('--mine').implies({ mining: true }).hideHelp(),
    flag('-k, --key <file>', "a producer's key; may be repeated", read.repeated(String)),
    flag('--mp <text>', 'the payload of produced blocks'),
    flag('--peer <host:port>', 'a peer to dial; may be repeated', read.listed(read.hostAndPort)),
    flag('--nb', 'dial nobody at start, remembered peers included'),
    flag('-r, --rest <port>', 'serve the explorer and the API on this port', read.port),
    flag('--checkpoint <hash>', 'follow no branch that drops this block; remembered until "none"', read.checkpoint),
    // It has no variable, so that it cannot become permanent.
    new Option('--no-newer-blocks', 'let a new or restored authority sign at once: no node has blocks that it lacks'),
    flag('--vote <+address|-address>', 'vote to admit or remove an authority, until that has passed', read.vote),
  ]).action(run(() => import('./commands/node')))

  const rest = flag('-r, --rest <port>', 'the port of the explorer and the API', read.port).default(3000)
  add(program, 'dev', 'run a private network with live traffic, and its explorer', [
    dataFlag('./data-dev'),
    DATABASE,
    ...SERVING,
    AS_JSON,
    rest,
    flag('--difficulty <bits>', 'proof of work, with this many zero bits', read.bits),
    ...CURRENCY,
  ]).action(run(() => import('./commands/dev')))

  add(program, 'web', 'run a stateless replica of the explorer and the API', [
    ...HTTP,
    AS_JSON,
    flag(
      '--database-url <url>',
      'the PostgreSQL database that the node writes',
      read.databaseUrl,
    ).makeOptionMandatory(),
    flag('--node <url>', "the URL of that node's HTTP port", read.nodeUrl).makeOptionMandatory(),
    rest,
  ]).action(run(() => import('./commands/web')))
}

function addKeyTools(program: Command): void {
  add(program, 'keygen <file>', 'write a new key, and print its address', [AS_JSON]).action(
    run(() => import('./commands/keygen')),
  )

  add(program, 'init', 'write the genesis file of a new network', [
    AS_JSON,
    flag('--name <name>', "the network's name").makeOptionMandatory(),
    flag('--authority <address...>', 'who produces blocks, in turn', read.listed(read.address)),
    flag('--difficulty <bits>', 'proof of work instead, with this many zero bits', read.bits).conflicts([
      'authority',
      'interval',
      'finality',
      'idle',
    ]),
    flag('--interval <ms>', `the length of a slot (default: ${DEFAULT_BLOCK_INTERVAL})`, read.wholeNumber(1)),
    flag('--finality', 'blocks become final, and the authorities can change by vote (the default)'),
    flag('--no-finality', 'no block is ever final, and the authorities are permanent'),
    flag(
      '--idle <ms>',
      'with finality, rest this long while there is nothing to do; 0 never rests (default: ten minutes)',
      read.count,
    ),
    ...CURRENCY,
    flag('--reward <amount>', 'what each block pays its producer (default: 100 base units)', read.amount),
    flag('--fund <address=amount...>', 'starting balances', read.repeated(read.funding)),
    flag('-o, --output <file>', 'where to write it').makeOptionMandatory(),
  ]).action(run(() => import('./commands/init')))

  add(program, 'sign', 'print a signed transfer or message, offline', [
    AS_JSON,
    KEY_FILE,
    ...transferFlags(),
    flag('--nonce <n>', "the sender's next nonce", read.count),
    flag('--message <text>', 'sign this text instead, to show that you hold the key').conflicts([
      'to',
      'amount',
      'payload',
      'nonce',
    ]),
    flag('--genesis <file>', 'the genesis file of the network, or "classic"'),
    flag('--network <hash>', 'its hash instead, or "classic"; the amount is then in base units', read.network),
  ]).action(run(() => import('./commands/sign')))

  add(program, 'send', 'sign a transfer, post it, and print its hash', [
    AS_JSON,
    KEY_FILE,
    ...transferFlags({ isMandatory: true }),
    ...POSTING,
  ]).action(run(() => import('./commands/send')))

  add(program, 'record', 'store text on the chain, which needs no funds, and print its hash', [
    AS_JSON,
    ...POSTING,
    flag('--file <path>', 'store the SHA-256 digest of this file, in place of text'),
    flag('--find', 'store nothing, and show who recorded it first; this needs no key'),
    flag('-k, --key <file>', 'the key to sign it with'),
  ])
    .action(run(() => import('./commands/record')))
    .argument('[text]', 'without it, standard input is read')

  add(
    program,
    'verify',
    'trusting no server, check a transaction with peers, or a receipt, a proof or a signed message offline',
    [
      AS_JSON,
      flag('--genesis <file>', 'the genesis file of the network, or "classic"; only --message needs none'),
      flag('--peer <host:port>', 'a node to ask; may be repeated', read.listed(read.hostAndPort)),
      flag('--receipt <file>', 'check this receipt, and ask nobody; "-" is standard input'),
      flag('--proof <file>', "check this proof of an account's balance or statement").conflicts(['receipt', 'file']),
      flag('--message <file>', 'check this signed message').conflicts(['receipt', 'proof', 'file', 'certificate']),
      flag('--certificate <file>', 'start from this certificate, which you trust, and not from older keys'),
      flag('--file <path>', 'also check that the transaction holds the digest of this file'),
    ],
  )
    .action(run(() => import('./commands/verify')))
    .argument('[hash]', "the transaction's hash", read.hash)
    // A hash in base64url can start with a dash.
    .allowUnknownOption()
}

function addAccountTools(program: Command): void {
  add(program, 'address <file>', "print a key's address", [
    AS_JSON,
    // It has no variable, so that no script prints a key by surprise.
    new Option('--words', 'print the key itself instead, as 24 recovery words'),
  ]).action(run(() => import('./commands/address')))
  add(program, 'balance <address>', "print an account's balance", [AS_JSON, EXPLORER]).action(
    run(() => import('./commands/balance')),
  )
  const state = flag(
    '--state <file>',
    'where it keeps its place, so that it can be stopped and run again',
  ).makeOptionMandatory()
  add(program, 'payout', 'pay each row of a table once', [
    AS_JSON,
    KEY_FILE,
    EXPLORER,
    state,
    flag('--dry-run', 'check the list and show what it would pay, and send nothing'),
    new Option('--again', 'also pay a row that the key has paid before'),
  ])
    .argument('<list>', 'CSV with the columns id, to, amount and, if you like, payload')
    .action(run(() => import('./commands/payout')))
  add(program, 'watch', 'print or post each movement of some accounts, once it is final', [
    EXPLORER,
    state,
    flag('--after <depth>', 'let a new state start after this block, and not now', read.count),
    flag('--once', 'end when it has caught up'),
    flag('--confirmations <n>', 'how many to wait for, on a network without finality', read.wholeNumber(1)),
    flag('--post <url>', 'deliver each as a Standard Webhook', read.receiverUrl),
    flag('--secret-file <file>', 'the secret that signs those'),
  ])
    .argument('<address...>', 'addresses, or files of them')
    .action(run(() => import('./commands/watch')))
}

function addFolderTools(program: Command): void {
  const tool = (name: string, description: string, flags: Option[]): Command =>
    add(program, name, description, [...FOLDER_TOOL, ...flags])
  tool('import', 'validate and index blocks from a file', [
    DATABASE,
    flag('--genesis <file>', 'the network of a new folder'),
  ])
    .argument('<file>', 'one block of JSON on each line, parents first; "-" is standard input')
    .action(run(() => import('./commands/import')))
  tool('export', 'print the chain from depth 1', []).action(run(() => import('./commands/export')))
  tool('backup', 'write a consistent copy that "import" restores, also while the node runs', [
    flag('-o, --output <file>', 'where to write it; a name that ends in .gz compresses it').makeOptionMandatory(),
  ]).action(run(() => import('./commands/backup')))
  tool('vote', "set what this node's blocks vote for, also while it runs", [
    flag('--add <address>', 'admit this authority', read.address).conflicts(['remove', 'clear']),
    flag('--remove <address>', 'remove this authority', read.address).conflicts('clear'),
    flag('--clear', 'vote for nothing'),
    flag('--force', 'do not wait until an earlier vote is passed or withdrawn in a final block'),
  ]).action(run(() => import('./commands/vote')))
  tool('audit', 'replay the chain, and compare the store and the index with it', [DATABASE]).action(
    run(() => import('./commands/audit')),
  )
  tool('reindex', 'rebuild the index from the store', [DATABASE]).action(run(() => import('./commands/reindex')))
}

export function createProgram(): Command {
  const program = new Command('ncoin')
    .description('An NCoin full node, block explorer and REST API. Without a command it runs a node.')
    .version(packageVersion())
    .enablePositionalOptions()
    .configureOutput({ outputError: (text, write) => write(hidePasswords(text).replace(/[^\n]+/g, escapeInvisible)) })
    .exitOverride()
  addServers(program)
  addKeyTools(program)
  addAccountTools(program)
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
