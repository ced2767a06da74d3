import { appendFileSync } from 'node:fs'
import { join, relative } from 'node:path'
import { findHistoryModel, HISTORY_MODEL, RETIRED_AT_LINE, retiredAtOf } from '../plugins/history'
import { parseSchema } from '../prisma/schema/parse'
import { splitBlocks } from '../prisma/schema/blocks'
import { EXIT, say, sayJson } from './output'
import { prisma7Command } from './prisma-version'
import { initCommand, locateSchema, readSchema } from './schema-files'

const stepsWith = (prisma: string) => [
  'Give each model a slug: slug String @unique @default(""), or slug String? @unique if it has rows.',
  `Run: ${prisma} migrate dev --name friendly_id && ${prisma} generate`,
  "Extend your client: prisma.$extends(friendlyId({ models: { post: { from: 'title', history: true } } }))",
  'Fill in existing rows: npx friendly-id backfill',
]

interface Flags {
  schema?: string
  config?: string
  dbSchema?: string
  json?: boolean
}

/** The database schema for the history table; `undefined` if the datasource lists none. */
function chooseDbSchema(datasource: string, wanted: string | undefined): string | undefined {
  const list = /\bschemas\s*=\s*\[([^\]]*)\]/.exec(datasource)?.[1] ?? ''
  const names = list.match(/"[^"]*"/g)?.map((name) => name.slice(1, -1)) ?? []
  if (wanted === undefined) return names.includes('public') ? 'public' : names[0]
  if (names.includes(wanted)) return wanted
  throw new Error(
    `--db-schema ${wanted} is not among the datasource's \`schemas\` (${names.join(', ') || 'it has none'}).`,
  )
}

export async function init(options: Flags): Promise<number> {
  const nextSteps = stepsWith(prisma7Command())
  const path = await locateSchema(options)
  const files = readSchema(path)
  const all = [...files.values()].join('\n')
  const datasource = splitBlocks(all).find(({ kind }) => kind === 'datasource')
  if (!datasource)
    throw new Error(
      `${path} has no datasource block. If the schema is a folder, name that with --schema.\n` +
        `In a new project, move ${files.has(path) ? 'this file' : 'this folder'} away, run \`${initCommand()}\`, and add your models to the schema that it writes.`,
    )

  const existing = findHistoryModel(parseSchema(all))
  const holds = (text: string) => splitBlocks(text).some(({ name }) => name === existing?.name)
  const file =
    [...files].find(([, text]) => holds(text))?.[0] ??
    (files.has(path) ? path : join(path, 'friendly-id.prisma'))
  const dbSchema = existing ? existing.schema : chooseDbSchema(datasource.text, options.dbSchema)
  if (!existing) {
    const model = dbSchema ? `${HISTORY_MODEL.slice(0, -1)}  @@schema("${dbSchema}")\n}` : HISTORY_MODEL
    const text = files.get(file) ?? ''
    const gap = text === '' || /\n\r?\n$/.test(text) ? '' : text.endsWith('\n') ? '\n' : '\n\n'
    // Appending leaves every byte that was there as it was, a byte-order mark included.
    appendFileSync(file, `${gap}${model}\n`.replaceAll('\n', (text || all).includes('\r\n') ? '\r\n' : '\n'))
  }

  const shown = relative('', file)
  const lineToAdd = existing && !retiredAtOf(existing) ? RETIRED_AT_LINE : undefined
  if (options.json)
    sayJson({
      changed: !existing,
      file: shown,
      model: existing?.name ?? 'FriendlyIdSlug',
      dbSchema,
      lineToAdd,
      nextSteps,
    })
  else {
    say(
      existing
        ? `${shown} already has the history model, ${existing.name}. Nothing changed.`
        : `Added FriendlyIdSlug to ${shown}.`,
    )
    if (lineToAdd)
      say(
        `To free old slugs by their age, add this optional line to it, migrate, and run \`friendly-id backfill\`:\n  ${lineToAdd}`,
      )
    if (dbSchema && !existing)
      say(`Its table goes in the database schema "${dbSchema}". --db-schema chooses another.`)
    say(['', 'Next:', ...nextSteps.map((step, index) => `  ${index + 1}. ${step}`)].join('\n'))
  }
  return EXIT.ok
}
