#!/usr/bin/env node
import { Command, CommanderError, InvalidArgumentError } from 'commander'
import { version } from '../../package.json'
import { isObject } from '../core/collections'
import { messageOf } from '../core/errors'
import { backfill } from './backfill'
import { check } from './check'
import { init } from './init'
import { EXIT, reserveStdout, sayJson, warn, writeResult } from './output'

function parseCount(text: string): number {
  if (/^[1-9]\d{0,8}$/.test(text)) return Number(text)
  throw new InvalidArgumentError('It must be a whole number of at least 1.')
}

function parseFilter(text: string): unknown {
  try {
    const filter: unknown = JSON.parse(text)
    if (isObject(filter)) return filter
  } catch {
    // Reported below, as for JSON that is no object.
  }
  throw new InvalidArgumentError(`It must be a JSON object, such as '{"published":true}'.`)
}

let exitCode = EXIT.ok
const exiting =
  <Args extends unknown[]>(action: (...args: Args) => Promise<number>) =>
  async (...args: Args) => {
    reserveStdout()
    exitCode = await action(...args)
  }

const program = new Command('friendly-id')
  .description('Slugs and friendly ids for Prisma.')
  .version(version)
  .exitOverride()
  .showHelpAfterError('Add --help for usage.')
  .addHelpText(
    'afterAll',
    `
Exit codes:
  0    done, and nothing to report
  1    check found problems, or backfill skipped rows
  2    the command could not do its job
  130  stopped by Ctrl-C`,
  )

const command = (name: string, description: string) =>
  program.command(name).description(description).option('--json', 'print the result as JSON')

const modelCommand = (name: string, description: string) =>
  command(name, description)
    .argument('[model...]', 'models by name (default: all that are given to friendlyId)')
    .option(
      '-c, --client <file>',
      'file that exports your extended client (default: the usual places, such as lib/db.ts)',
    )
    .option(
      '--env-file <file>',
      'file of environment variables (default: what the Prisma config loads, or .env; with Next.js, its files too)',
    )

command('init', 'add the history model to the Prisma schema')
  .option('--schema <path>', 'schema file or folder (default: where Prisma looks)')
  .option('--config <file>', 'Prisma config file')
  .option(
    '--db-schema <name>',
    'with several database schemas, the one for history (default: public, or the first)',
  )
  .action(exiting(init))

modelCommand('backfill', 'fill empty slugs and add missing history; safe beside live traffic')
  .option('--dry-run', 'write nothing, and show the slugs that a real run would give')
  .option('--regenerate', 'also replace slugs that their source would not give today')
  .option('--force', 'allow --regenerate without history, which breaks the old URLs')
  .option('--where <json>', 'only the rows that match this Prisma filter', parseFilter)
  .option('--batch-size <rows>', 'rows for each transaction (default: 1000)', parseCount)
  .addHelpText(
    'after',
    `\nExample:\n  friendly-id backfill post --client src/db.ts --where '{"published":true}' --dry-run`,
  )
  .action(exiting(backfill))

modelCommand(
  'check',
  'report empty, duplicate, reserved and id-shaped slugs, and faults in history; only reads',
)
  .addHelpText('after', '\nExample:\n  friendly-id check --client src/db.ts --json')
  .action(exiting(check))

// Output that is piped into `head` ends early, which is no failure of ours.
process.stdout.on('error', () => undefined)

try {
  await program.parseAsync()
} catch (error) {
  exitCode = error instanceof CommanderError && error.exitCode === 0 ? EXIT.ok : EXIT.failure
  const message = messageOf(error).trim()
  if (exitCode !== EXIT.ok && process.argv.includes('--json')) sayJson({ error: message })
  if (!(error instanceof CommanderError)) warn(`error: ${message}`)
}
// The user's module may hold connections or timers open.
writeResult('', () => process.exit(exitCode))
