// Which Prisma the project in this folder has installed.
import { existsSync, readFileSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { PRISMA_8_ADVICE } from '../prisma/prisma-8'
import { warn } from './output'

/** The major version of a package; 0 if it is not installed. Not every package exports its package.json. */
function majorOf(name: string, folder = resolve()): number {
  const file = join(folder, 'node_modules', name, 'package.json')
  if (existsSync(file))
    return parseInt((JSON.parse(readFileSync(file, 'utf8')) as { version: string }).version)
  return dirname(folder) === folder ? 0 : majorOf(name, dirname(folder))
}

/** The command that runs Prisma 7 here. In a project that has only Prisma 8, it throws or warns. */
export function prisma7Command(): string {
  if (majorOf('@prisma/prisma7') > 0) return 'npx prisma7'
  const hasPrisma8 =
    majorOf('prisma') >= 8 || (majorOf('prisma') === 0 && majorOf('@prisma/orm-framework') >= 8)
  if (!hasPrisma8) return 'npx prisma'
  if (majorOf('@prisma/client') !== 7) throw new Error(`This project has only Prisma 8. ${PRISMA_8_ADVICE}`)
  // npm installs the Prisma 7 client as our peer, so that client may never have been generated.
  warn(`warning: this project has the command line of only Prisma 8. ${PRISMA_8_ADVICE}`)
  return 'npx --package prisma@7 prisma'
}
