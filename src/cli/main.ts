#!/usr/bin/env node
import { Command, CommanderError, InvalidArgumentError, Option } from 'commander'
import { version } from '../../package.json'
import { isObject } from '../core/collections'
import { messageOf } from '../core/errors'
import { backfill } from './backfill'
import { check } from './check'
import { explain } from './explain'
import { init } from './init'
import { EXIT, reserveStdout, sayJson, warn, writeResult } from './output'
import { prune } from './prune'
import { exportRules, FORMATS } from './redirects/export'
import { importFile } from './redirects/import'

function parseCount(text: string): number {
  if (/^[1-9]\d{0,8}$/.test(text)) return Number(text)
  throw new InvalidArgumentError('It must be a whole number of at least 1.')
}

const HOURS_IN: Record<string, number> = { h: 1, d: 24, w: 168 }

function parseAge(text: string): number {
  const [, count, unit = ''] = /^(\d{1,5})([hdw])$/.exec(text) ?? []
  if (count !== undefined) return Number(count) * (HOURS_IN[unit] ?? 0) * 3_600_000
  throw new InvalidArgumentError('It must be a number of hours, days or weeks, such as 12h, 90d or 2w.')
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
  1    check found problems, or backfill or an import skipped rows
  2    the command could not do its job
  130  stopped by Ctrl-C`,
  )

const command = (name: string, description: string) =>
  program.command(name).description(description).option('--json', 'print the result as JSON')

const withClient = (command: Command) =>
  command
    .option(
      '-c, --client <file>',
      'file that exports your extended client (default: the usual places, such as lib/db.ts)',
    )
    .option(
      '--env-file <file>',
      'file of environment variables (default: what the Prisma config loads, or .env; with Next.js, its files too)',
    )

const withRouteTable = (command: Command) =>
  command
    .option('--routes <file>', "file that exports your route table (default: the client's file)")
    .option('--scope <json>', `the \`scope\` of routes.resolve, such as '{"tenantId":7}'`, parseFilter)

const modelCommand = (name: string, description: string) =>
  withClient(command(name, description)).argument(
    '[model...]',
    'models by name (default: all that are given to friendlyId)',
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

withRouteTable(
  modelCommand(
    'check',
    'report empty, duplicate, reserved and id-shaped slugs, and faults in history and aliases; only reads',
  ),
)
  .addHelpText('after', '\nExample:\n  friendly-id check --client src/db.ts --json')
  .action(exiting(check))

modelCommand('prune', 'free old slugs, so that they stop redirecting and other records can take them')
  .option('--older-than <age>', 'the slugs that were left longer ago than this, such as 90d', parseAge)
  .option('--orphans', 'the slugs of records that a cascade or raw SQL deleted')
  .option('--scope <json>', `only the slugs in this scope, such as '{"tenantId":7}'`, parseFilter)
  .option('--dry-run', 'free nothing, and list the slugs that would go')
  .addHelpText('after', '\nExample:\n  friendly-id prune user --older-than 90d --dry-run')
  .action(exiting(prune))

const withFilter = (command: Command) =>
  withRouteTable(withClient(command)).option(
    '--where <json>',
    `only the records that match, by model, such as '{"post":{"published":true}}'`,
    parseFilter,
  )

withFilter(command('explain', 'say why a URL redirects, or gives 404; only reads'))
  .argument('<url>', 'a path or a whole URL')
  .option('--no-drafts', 'hide drafts, as `drafts: false` does')
  .option('--locale <tag>', 'the locale, for a route without :locale')
  .addHelpText('after', '\nExample:\n  friendly-id explain https://example.com/posts/hello-world')
  .action(exiting(explain))

const redirects = program.command('redirects').description("import or export the site's redirects")

const redirectsCommand = (name: string, description: string) =>
  withFilter(redirects.command(name).description(description))

redirectsCommand('import', 'make each old path in a file redirect to the record at its new path')
  .argument(
    '<file>',
    "CSV or TSV, _redirects, vercel.json, .htaccess, an nginx map or Squarespace's mappings",
  )
  .option('--dry-run', 'write nothing, and show what a real run would add and skip')
  .option('--json', 'print the result as JSON')
  .addHelpText(
    'after',
    '\nExample:\n  friendly-id redirects import redirects.csv --routes src/routes.ts --dry-run',
  )
  .action(exiting(importFile))

redirectsCommand('export', 'print every redirect, for a spreadsheet or for a host')
  .addOption(
    new Option('--format <name>', 'what to write').choices(Object.keys(FORMATS)).makeOptionMandatory(),
  )
  .addHelpText('after', '\nExample:\n  friendly-id redirects export --format netlify > public/_redirects')
  .action(exiting(exportRules))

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
