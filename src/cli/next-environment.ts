// What a Next.js application has in its environment, worked out by Next.js's own loader.
import { existsSync, readFileSync } from 'node:fs'
import nextEnv from '@next/env'
import { parse } from 'dotenv'
import { filesWith, type Variables } from './env-files'
import { warn } from './output'

export const isNextProject = () =>
  ['js', 'mjs', 'ts', 'mts'].some((extension) => existsSync(`next.config.${extension}`)) ||
  (existsSync('package.json') && /"next"\s*:/.test(dependenciesIn('package.json')))

function dependenciesIn(file: string): string {
  const { dependencies, devDependencies } = JSON.parse(readFileSync(file, 'utf8').trim()) as Record<
    string,
    unknown
  >
  return JSON.stringify([dependencies, devDependencies])
}

const log = {
  info: () => undefined,
  error(message: string) {
    throw new Error(`${message}. Does a variable there refer to itself?`)
  },
}

/** The loader works on `process.env`, so it gets one of its own. */
function within<T>(environment: NodeJS.ProcessEnv, work: () => T): T {
  const real = process.env
  process.env = { ...environment }
  try {
    return work()
  } finally {
    process.env = real
  }
}

/** The value of `name`, with its references to the other variables filled in. */
const expand = (name: string, environment: NodeJS.ProcessEnv) =>
  within(environment, () => {
    nextEnv.processEnv([{ path: name, contents: `${name}=`, env: {} }], '', log, true)
    return process.env[name] ?? ''
  })

/**
 * Adds what Next.js would load to the variables that were `loaded`, which keep their place. `from` is the file or
 * config that those came from.
 */
export function withNextVariables(loaded: Variables, from: string, isNamed: boolean): Variables {
  const shell = process.env
  const { parsedEnv = {}, loadedEnvFiles } = within(shell, () =>
    nextEnv.loadEnvConfig('.', shell.NODE_ENV !== 'production', log, true),
  )
  const ofNext = parsedEnv as Variables
  const files = loadedEnvFiles.map(({ path, contents }) => ({ path, variables: parse(contents) }))
  const all = { ...ofNext, ...loaded }
  for (const [name, text] of Object.entries(loaded)) {
    const chosen = files.find(({ variables }) => name in variables)
    // A config may have computed a value, or expanded it already.
    const [source] = isNamed || from === '.env' ? [from] : filesWith(name, text)
    if (!isNamed && chosen?.variables[name] === text) all[name] = ofNext[name] ?? text
    else if (source !== undefined) all[name] = expand(name, { ...ofNext, ...loaded, ...shell })
    if (chosen && all[name] !== ofNext[name])
      warn(
        `warning: ${name} is taken from ${source ?? from}, but Next.js would take another value from ${chosen.path}.`,
      )
  }
  return all
}
