import { resolve } from 'node:path'
import { createJiti } from 'jiti'
import { messageOf } from '../core/errors'
import { prisma7Command } from './prisma-version'

/** Next.js resolves this module by itself, and its published form throws anywhere else. */
const virtualModules = { 'server-only': {} }

/** Imports one of the user's modules, in JavaScript or TypeScript. */
export async function importUserFile(file: string): Promise<Record<string, unknown>> {
  const path = resolve(file)
  try {
    return await createJiti(path, { tsconfigPaths: true, interopDefault: false, virtualModules }).import(path)
  } catch (cause) {
    const message = messageOf(cause)
    const isUngenerated = /Cannot find (module|package) '[^']*(generated|prisma)/.test(message)
    const hint = isUngenerated ? `\nIf that is the Prisma client, run: ${prisma7Command()} generate` : ''
    throw new Error(`${file} could not be loaded: ${message}${hint}`, { cause })
  }
}
