import { existsSync } from 'node:fs'
import { without } from '../core/collections'
import { isEnvFile, readEnvFile, type Variables } from './env-files'
import { importUserFile } from './import-file'
import { isNextProject, withNextVariables } from './next-environment'
import { findConfig } from './schema-files'

/** Sets the variables that the project's client will read. Those that are set already stay as they are. */
export async function loadEnvironment(envFile: string | undefined): Promise<void> {
  if (envFile !== undefined && !existsSync(envFile)) throw new Error(`There is no file ${envFile}.`)
  // The user's own dotenv must not print into our output.
  process.env.DOTENV_CONFIG_QUIET ??= 'true'
  const { from, variables } = envFile === undefined ? await usualVariables() : inFile(envFile)
  const unset = without(variables, Object.keys(process.env)) as Variables
  Object.assign(process.env, isNextProject() ? withNextVariables(unset, from, envFile !== undefined) : unset)
}

const inFile = (file: string) => ({ from: file, variables: readEnvFile(file) })

async function usualVariables() {
  const config = findConfig()
  const variables = config ? await loadedBy(config) : {}
  if (config && Object.keys(variables).length > 0) return { from: config, variables }
  return isEnvFile('.env') ? inFile('.env') : { from: '', variables }
}

/** Runs the Prisma config only for the variables that it sets, and leaves the environment as it was. */
async function loadedBy(config: string): Promise<Variables> {
  const before = { ...process.env }
  await importUserFile(config).catch(() => undefined)
  const changed = Object.entries(process.env).filter(([name, value]) => before[name] !== value)
  for (const [name] of changed) Reflect.deleteProperty(process.env, name)
  Object.assign(process.env, before)
  // If it ran Next.js's loader, that has left a mark which is no variable of the user's.
  return without(Object.fromEntries(changed), ['__NEXT_PROCESSED_ENV']) as Variables
}
