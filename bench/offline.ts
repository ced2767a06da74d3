// The cases that need no database.
import { execFileSync } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import slugify from 'slugify'
import { generate, root } from '../scripts/generate.js'
import { toSlug } from 'prisma-extension-friendly-id'
import { HISTORY_MODEL } from '../src/plugins/history/table'
import { median, race, report } from './measure'
import { nginxExports } from './nginx'

async function text() {
  const titles = Array.from({ length: 1000 }, (_, index) => `The ${index} Best Things to Do in Town, Ranked!`)
  const { ours, theirs } = await race(
    {
      ours: { run: () => titles.map((title) => toSlug(title)) },
      theirs: { run: () => titles.map((title) => slugify(title, { lower: true, strict: true })) },
    },
    100,
  )
  report({
    name: '`toSlug`, ASCII title, against `slugify`',
    value: 1000 / ours,
    base: 1000 / theirs,
    unit: 'titles/ms',
    atLeast: 4,
  })
}

const MODELS = Array.from({ length: 100 }, (_, index) => `item${index}`)

/** A program on a schema of 100 related models, of which `count` have slugs. With 0, Prisma alone. */
function program(count: number, client: string) {
  const models = MODELS.slice(0, count).map((name) => `${name}: { from: 'title', history: true }`)
  return `import { PrismaLibSql } from '@prisma/adapter-libsql'
import { PrismaClient } from '${client}'
${count ? "import { friendlyId } from 'prisma-extension-friendly-id'" : ''}
const prisma = new PrismaClient({ adapter: new PrismaLibSql({ url: ':memory:' }) })
const db = prisma.$extends(${count ? `friendlyId({ models: { ${models.join(', ')} } })` : '{}'})
export const find = () => db.item0.${count ? "friendly.find('a', {" : "findFirst({ where: { slug: 'a' },"} include: { parent: true } })
export const create = () => db.item1.create({ data: { title: 'A' } })
await db.$queryRaw\`SELECT 1\`
console.log(performance.now())`
}

async function largeSchema() {
  const model = (index: number) => `model Item${index} {
  id Int @id @default(autoincrement())
  title String
  slug String @unique @default("")
  ${Array.from({ length: 8 }, (_, field) => `field${field} String?`).join('\n  ')}
  parentId Int?
  parent Item${(index + 1) % 100}? @relation(fields: [parentId], references: [id])
  children Item${(index + 99) % 100}[]
}`
  const files = { 'models.prisma': [HISTORY_MODEL, ...MODELS.map((_, index) => model(index))].join('\n\n') }
  await generate({ name: 'large', files, provider: 'sqlite', generator: 'prisma-client-js' })

  const counts = [0, 10, 100]
  const file = (count: number, extension: string) =>
    join(root, `generated/large/program-${count}.${extension}`)
  for (const count of counts)
    for (const extension of ['mjs', 'ts'])
      writeFileSync(file(count, extension), program(count, './client/index.js'))

  const samples = counts.map((): number[] => [])
  for (let round = 0; round < 15; round++) {
    counts.forEach((count, index) =>
      samples[index].push(Number(execFileSync(process.execPath, [file(count, 'mjs')]))),
    )
  }
  const flags = [
    '--noEmit',
    '--strict',
    '--skipLibCheck',
    '--module',
    'preserve',
    '--target',
    'es2023',
    '--types',
    'node',
  ]
  const tsc = (count: number) =>
    execFileSync(process.execPath, [
      join(root, 'node_modules/typescript/bin/tsc'),
      ...flags,
      file(count, 'ts'),
    ])
  const checks = await race(
    Object.fromEntries(counts.map((count) => [count, { run: () => tsc(count) }])),
    5,
    0,
  )
  for (const index of [1, 2]) {
    const of = `${counts[index]} of 100 models slugged, against Prisma alone`
    report({
      name: `start-up to the first query, ${of}`,
      value: median(samples[index]),
      base: median(samples[0]),
    })
    report({ name: `\`tsc\`, ${of}`, value: checks[counts[index]], base: checks[0] })
  }
}

export const OFFLINE_CASES = { text, nginxExports, largeSchema }
