import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { messageOf } from '../core/errors'
import { importUserFile } from './import-file'
import { prisma7Command } from './prisma-version'

const EXTENSIONS = ['js', 'ts', 'mjs', 'cjs', 'mts', 'cts']
/** In the order in which Prisma looks for them. */
const CONFIG_FILES = [
  'prisma7.config',
  '.config/prisma7',
  ...['prisma.config', '.config/prisma', '.config/prisma.config'].flatMap((name) => [name, `${name}/index`]),
].flatMap((name) => EXTENSIONS.map((extension) => `${name}.${extension}`))

/** Starts a project on SQLite, which needs no server. */
export const initCommand = () => `${prisma7Command()} init --datasource-provider sqlite`

export const findConfig = () => CONFIG_FILES.find(existsSync)

/** The schema's file or folder: by `--schema`, by the Prisma config, or where Prisma looks by default. */
export async function locateSchema(options: { schema?: string; config?: string }): Promise<string> {
  const named = options.schema ?? (await configuredSchema(options.config ?? findConfig()))
  const path = named ?? ['schema.prisma', 'prisma/schema.prisma'].find(existsSync)
  if (path && existsSync(path)) return path
  const problem = path ? `There is no schema at ${path}.` : 'No Prisma schema was found here.'
  throw new Error(`${problem} If the project has one, name it with --schema. If not, run: ${initCommand()}`)
}

async function configuredSchema(file: string | undefined): Promise<string | undefined> {
  if (file === undefined) return undefined
  const module = await importUserFile(file).catch((cause: unknown) => {
    throw new Error(`${messageOf(cause)}\nWith --schema, the config is not needed.`, { cause })
  })
  const { schema } = (module.default ?? module) as { schema?: string }
  return schema && resolve(dirname(file), schema)
}

/** The text of each file of a schema, by path. */
export function readSchema(path: string): Map<string, string> {
  const files = statSync(path).isDirectory()
    ? readdirSync(path, { recursive: true, encoding: 'utf8' })
        .filter((name) => name.endsWith('.prisma'))
        .sort()
        .map((name) => join(path, name))
        .filter((file) => statSync(file).isFile())
    : [path]
  return new Map(
    files.map((file) => {
      const text = readFileSync(file, 'utf8')
      if (text.includes('\0')) throw new Error(`${file} is not UTF-8, which Prisma needs. Save it as that.`)
      return [file, text]
    }),
  )
}
