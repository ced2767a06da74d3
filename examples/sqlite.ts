import { PrismaLibSql } from '@prisma/adapter-libsql'
import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { PrismaClient } from '../generated/site-sqlite/client/client'

/** A client on a new SQLite file with the tables of prisma/site. The file goes when the process ends. */
export async function scratchDatabase() {
  const directory = mkdtempSync(join(tmpdir(), 'friendly-id-'))
  process.on('exit', () => rmSync(directory, { recursive: true, force: true }))
  const prisma = new PrismaClient({
    adapter: new PrismaLibSql({ url: `file:${join(directory, 'example.db')}` }),
  })
  const tables = readFileSync(new URL('../generated/site-sqlite/tables.sql', import.meta.url), 'utf8')
  for (const statement of tables.split(';').filter((text) => text.trim()))
    await prisma.$executeRawUnsafe(statement)
  return prisma
}
