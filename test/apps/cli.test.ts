import { once } from 'node:events'
import { readFileSync, realpathSync } from 'node:fs'
import { join } from 'node:path'
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest'
import { prisma as prismaCli, root } from '../../scripts/generate.js'
import { HISTORY_MODEL } from '../../src/plugins/history/table'
import { useCommandLine } from '../support/command-line'
import { sequence, times, useDatabase } from '../support/suite'

const { prisma, database, slugs, history } = await useDatabase()
const USING = `Using the SQLite database ${realpathSync(database.url.slice('file:'.length))}.\n`
const { pathOf, start, run, read, write } = useCommandLine()

describe('init', () => {
  const SCHEMA =
    'datasource db {\n  provider = "sqlite"\n}\n\n// model FriendlyIdSlug { is only mentioned here\nmodel Post {\n  id   Int @id\n}'

  test.each([
    ['LF', (text) => text, ''],
    ['CRLF and a byte-order mark', (text) => text.replaceAll('\n', '\r\n'), '\ufeff'],
  ])('appends the model to a schema with %s, once', async (_, endings, mark) => {
    write('prisma/schema.prisma', mark + endings(SCHEMA))
    expect(await run('init')).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('prisma migrate dev'),
    })
    expect(JSON.parse((await run('init', '--json')).stdout)).toMatchObject({
      changed: false,
      file: 'prisma/schema.prisma',
    })
    expect(read('prisma/schema.prisma')).toBe(mark + endings(`${SCHEMA}\n\n${HISTORY_MODEL}\n`))
  })

  test('leaves a version 1 model as it is, and prints the line to add', async () => {
    const schema = `${SCHEMA}\n${HISTORY_MODEL.replace(/.*retiredAt.*\n/, '')}\n`
    write('schema.prisma', schema)
    expect((await run('init')).stdout).toContain('retiredAt DateTime? @map("retired_at")')
    expect(read('schema.prisma')).toBe(schema)
  })

  test(
    'says what to do where there is only Prisma 8, and names the command of a Prisma 7 beside it',
    { tags: 'slow' },
    async () => {
      write('schema.prisma', SCHEMA)
      for (const name of ['prisma', '@prisma/client'])
        write(`node_modules/${name}/package.json`, '{ "version": "8.0.1" }')
      for (const command of ['init', 'backfill'])
        expect(await run(command)).toMatchObject({
          code: 2,
          stderr: expect.stringMatching(/only Prisma 8.*npm install prisma@7/),
        })
      expect(read('schema.prisma')).toBe(SCHEMA)
      // As after `npm install prisma prisma-extension-friendly-id`, which brings our peer along.
      write('node_modules/@prisma/client/package.json', '{ "version": "7.10.1" }')
      for (const command of ['init', 'backfill'])
        expect((await run(command)).stderr).toMatch(/only Prisma 8.*npm install prisma@7/)
      write('node_modules/@prisma/prisma7/package.json', '{ "version": "7.10.0" }')
      expect(await run('init')).toMatchObject({
        stderr: '',
        stdout: expect.stringContaining('npx prisma7 generate'),
      })
    },
  )

  test(
    'follows a TypeScript config to a folder, and gives a schema that Prisma accepts',
    { tags: 'slow' },
    async () => {
      write(
        'prisma.config.ts',
        "import { defineConfig } from 'prisma/config'\nconst schema: string = 'db'\nexport default defineConfig({ schema })",
      )
      write('db/main.prisma', 'datasource db {\n  provider = "postgresql"\n  schemas = ["app"]\n}\n')
      expect((await run('init')).code).toBe(0)
      expect(read('db/friendly-id.prisma')).toContain('@@schema("app")')
      expect(await prismaCli(['validate'], pathOf())).toContain('valid')
    },
  )

  test('says which of several database schemas it chose, and takes another', { tags: 'slow' }, async () => {
    const schema = 'datasource db {\n  provider = "postgresql"\n  schemas = ["app", "public"]\n}\n'
    write('schema.prisma', schema)
    expect((await run('init')).stdout).toContain('database schema "public"')
    write('schema.prisma', schema)
    expect(await run('init', '--db-schema', 'other')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('app, public'),
    })
    await run('init', '--db-schema', 'app')
    expect(read('schema.prisma')).toContain('@@schema("app")')
  })

  test("leaves the gem's table alone, wherever in the folder it is", async () => {
    write('db/main.prisma', SCHEMA)
    write('db/deep/rails.prisma', readFileSync(join(root, 'prisma/rails/pulled.prisma'), 'utf8'))
    expect((await run('init', '--schema', 'db')).stdout).toContain(
      'db/deep/rails.prisma already has the history model, friendly_id_slugs',
    )
  })

  test.each([
    ['an empty folder', {}],
    ['a schema that has only models', { 'prisma/schema.prisma': 'model Post {\n  id Int @id\n}' }],
    ['a config whose schema is missing', { 'prisma.config.mjs': "export default { schema: 'db.prisma' }" }],
  ])('points to `prisma init` in %s', async (_, files) => {
    for (const [file, text] of Object.entries(files)) write(file, text)
    expect(await run('init')).toMatchObject({ code: 2, stderr: expect.stringContaining('npx prisma init') })
  })

  test('says what is wrong when there is no schema to add to', async () => {
    expect(await run('init')).toMatchObject({ code: 2, stderr: expect.stringContaining('--schema') })
    write('schema.prisma', Buffer.from(`\ufeff${SCHEMA}`, 'utf16le'))
    expect(await run('init')).toMatchObject({ code: 2, stderr: expect.stringContaining('not UTF-8') })
  })
})

describe('in a Next.js project', { tags: 'slow' }, () => {
  const source = `import 'server-only'
    import { PrismaLibSql } from '@prisma/adapter-libsql'
    import { friendlyId } from '${root}dist/index.mjs'
    import { PrismaClient } from '../../test-sqlite/client/client'
    const adapter = new PrismaLibSql({ url: process.env.CLI_TEST_URL })
    export const db = new PrismaClient({ adapter }).$extends(friendlyId({ models: { page: { from: 'title' } } }))`
  const [right, wrong] = [`CLI_TEST_URL="${database.url}"`, 'CLI_TEST_URL=file:missing/wrong.db']
  const config = "process.loadEnvFile('.env.local')\nexport default {}"
  const overriding = "process.env.CLI_TEST_URL = 'file:missing/wrong.db'\nexport default {}"
  afterEach(() => vi.unstubAllEnvs())

  test.each([
    ['.env', { '.env': right }, []],
    ['what the Prisma config loads', { '.env': wrong, '.env.local': right, 'prisma.config.ts': config }, []],
    ['--env-file', { '.env': wrong, 'other.env': right }, ['--env-file', 'other.env']],
    ['variables that are set already', { '.env': wrong, 'prisma.config.ts': overriding }, [], database.url],
  ])('check finds lib/db.ts, and uses %s', async (_, files, flags, variable) => {
    vi.stubEnv('CLI_TEST_URL', variable)
    for (const [file, text] of Object.entries({ ...files, 'lib/db.ts': source })) write(file, text)
    expect(await run('check', ...flags)).toEqual({
      code: 0,
      stdout: 'page: 0 checked, no problems\n',
      stderr: `Using the client in lib/db.ts.\n${USING}`,
    })
  })

  async function checkWith(files, ...flags) {
    for (const [file, text] of Object.entries({ ...files, 'lib/db.ts': source })) write(file, text)
    const { code, stderr } = await run('check', '--client', 'lib/db.ts', ...flags)
    return { code, stderr }
  }

  test.each([
    ['a byte order mark', `\ufeff${right}`],
    ['a line of spaces', `A=1\n   \n${right}\n`],
    ['CRLF, `export` and a comment', `# First\r\nexport ${right} # Ours\r\n`],
    ['UTF-16', Buffer.from(`\ufeff${right}\r\n`, 'utf16le')],
  ])('a file of variables may have %s', async (_, text) => {
    expect(await checkWith({ '.env': text })).toEqual({ code: 0, stderr: USING })
    expect(await checkWith({ '.env': wrong, 'a.env': text }, '--env-file', 'a.env')).toEqual({
      code: 0,
      stderr: USING,
    })
  })

  const next = { 'package.json': '{ "dependencies": { "next": "16" } }' }
  const dotenv = { 'prisma.config.ts': "import 'dotenv/config'\nexport default {}" }
  const [indirect, other] = ['CLI_TEST_URL=${OTHER}', `OTHER=${database.url}`]

  test.each([
    ['.env.local', { '.env.local': right }],
    ['what .env leaves unset', { '.env': 'A=1', '.env.development': right }],
    ['what the config leaves unset', { ...dotenv, '.env': 'A=1', '.env.local': right }],
    [
      'the first of the siblings',
      { '.env.development.local': right, '.env.local': wrong, '.env.production': wrong },
    ],
    ['those for production', { '.env.development': wrong, '.env.production': right }, 'production'],
    ['those for tests', { '.env.local': wrong, '.env.test': right }, 'test'],
    ['a reference', { '.env': `${other}\n${indirect}` }],
    ['a reference to another file', { '.env': indirect, '.env.local': other }],
    ['a reference that the config left as it was', { ...dotenv, '.env': indirect, '.env.local': other }],
    ['a default', { '.env': `CLI_TEST_URL=\${UNSET:-${database.url}}` }],
    ['two files that agree', { '.env': right, '.env.local': `${other}\n${indirect}` }],
  ])("with Next.js's rules, it takes %s", async (_, files, mode) => {
    vi.stubEnv('NODE_ENV', mode)
    expect(await checkWith({ ...next, ...files })).toEqual({ code: 0, stderr: USING })
  })

  test.each([
    ['.env', { '.env': right }, []],
    ['.env', { ...dotenv, '.env': right }, []],
    ['a.env', { 'a.env': `${other}\n${indirect}`, '.env': 'OTHER=' + database.url }, ['--env-file', 'a.env']],
  ])(
    'a value from %s goes on winning, with a warning that has no value in it',
    async (file, files, flags) => {
      vi.stubEnv('NODE_ENV', undefined)
      expect(await checkWith({ 'next.config.ts': '', '.env.local': wrong, ...files }, ...flags)).toEqual({
        code: 0,
        stderr: `warning: CLI_TEST_URL is taken from ${file}, but Next.js would take another value from .env.local.\n${USING}`,
      })
    },
  )

  test('a variable that is set already wins without a warning', async () => {
    vi.stubEnv('NODE_ENV', undefined).stubEnv('CLI_TEST_URL', database.url)
    expect(await checkWith({ ...next, '.env': wrong, '.env.local': indirect })).toEqual({
      code: 0,
      stderr: USING,
    })
  })

  test('without Next.js, nothing is expanded and .env.local is not read', async () => {
    const { stderr } = await checkWith({
      '.env': `${other}\nCLI_TEST_URL=file:a$OTHER.db`,
      '.env.local': right,
    })
    expect(stderr).toContain(`${pathOf()}/a$OTHER.db`)
  })

  test('says what to do if there is no client, or it was not generated', async () => {
    expect(await run('check')).toMatchObject({ code: 2, stderr: expect.stringContaining('--client') })
    write('lib/db.ts', source.replace('../../test-sqlite', './generated'))
    expect(await run('check')).toMatchObject({ code: 2, stderr: expect.stringContaining('prisma generate') })
  })
})

describe('with a client', () => {
  const client = ['--client', 'src/db.ts']
  beforeEach(() =>
    write(
      'src/db.ts',
      `import { PrismaLibSql } from '@prisma/adapter-libsql'
      import { friendlyId } from '${root}dist/index.mjs'
      import { PrismaClient } from '../../test-sqlite/client/client'
      const url: string = '${database.url}'
      export const prisma = new PrismaClient({ adapter: new PrismaLibSql({ url }) })
      export const db = prisma.$extends(friendlyId({
        models: { page: { from: 'title', history: true }, restaurant: { from: 'name', scope: 'city' } },
      }))
      setInterval(() => {}, 1000)`,
    ),
  )

  test('backfill shows a dry run, then fills in and reports in plain lines', async () => {
    await prisma.page.createMany({ data: [{ id: 1, title: 'A' }, { id: 2, title: 'B' }, { id: 3 }] })
    const dry = await run('backfill', 'Page', ...client, '--dry-run', '--where', '{"title":"A"}')
    expect(dry).toMatchObject({
      code: 0,
      stdout: 'page 1 slug: (none) -> "a"\npage: 1 scanned, 1 would be updated, 0 skipped\n',
    })
    const real = await run('backfill', ...client, '--json')
    expect(real).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(
        /^Using the SQLite database .*\npage: 3\/3 rows, [\d,]+ rows\/s, 0s left\n$/,
      ),
    })
    expect(JSON.parse(real.stdout).models[0]).toEqual({
      model: 'page',
      scanned: 3,
      updated: 2,
      recorded: 0,
      skipped: [{ id: 3, reason: 'Its source is null.' }],
    })
  })

  test(
    'check notes the slugs that will not follow, and backfill says whose history it completed',
    { tags: 'slow' },
    async () => {
      await prisma.page.create({ data: { id: 1, title: 'Plan', slug: 'plan-2' } })
      expect((await run('backfill', 'page', ...client)).stdout).toContain('\n  1 recorded: ')
      expect(await run('check', 'page', ...client)).toMatchObject({
        code: 0,
        stdout: [
          'page: 1 checked, no problems',
          '  Note: slugs in `slug` that count as chosen, and will not follow their source: 1',
          '    id 1: "plan-2"',
          '    Remedy: With `legacySlugs: true`, 1 of them would follow, and no URL would move now.\n',
        ].join('\n'),
      })
    },
  )

  test.each([
    ['SIGINT', 130],
    ['SIGKILL', null],
  ])('backfill stops on %s, and a second run finishes', { tags: 'slow' }, async (signal, code) => {
    await prisma.page.createMany({ data: times(3000, () => ({ title: 'Same' })) })
    const { child, result } = start('backfill', 'page', ...client, '--batch-size', '2')
    while (!String(await once(child.stderr, 'data')).includes('rows/s'));
    child.kill(signal)
    expect((await result).code).toBe(code)
    expect(await slugs('page')).toContain(null)
    expect((await run('backfill', ...client)).code).toBe(0)
    expect([await slugs('page'), await history()]).toEqual([sequence('same', 3000), sequence('same', 3000)])
  })

  test(
    'check reports each kind of problem, changes nothing, and passes once they are mended',
    { tags: 'slow' },
    async () => {
      await prisma.page.createMany({
        data: [
          { title: 'Empty' },
          {},
          { title: 'R', slug: 'new' },
          { title: 'N', slug: '77' },
          { title: 'E', slug: 'a\u001b[2J\u009b' },
        ],
      })
      await prisma.restaurant.createMany({ data: times(2, () => ({ name: 'A', slug: 'a' })) })
      await prisma.friendlyIdSlug.create({ data: { slug: 'left', sluggableType: 'Page', sluggableId: '0' } })
      const { code, stdout } = await run('check', ...client, '--json')
      const problems = JSON.parse(stdout).models.flatMap((model) => model.problems)
      expect(Object.fromEntries(problems.map(({ kind, count }) => [kind, count]))).toEqual({
        empty: 1,
        reserved: 1,
        'id-shaped': 1,
        'missing-history': 3,
        'orphaned-history': 1,
        duplicate: 2,
      })
      expect(problems.find(({ kind }) => kind === 'orphaned-history')).toMatchObject({
        examples: [{ id: 0, slug: 'left' }],
        remedy: expect.any(String),
      })
      expect([code, await history()]).toEqual([1, ['left']])
      expect((await run('check', ...client)).stdout).toContain(String.raw`"a\u001b[2J\u{9b}"`)

      await prisma.friendlyIdSlug.deleteMany()
      await run('backfill', 'page', '--regenerate', ...client)
      expect(await run('check', 'page', ...client)).toMatchObject({
        code: 0,
        stdout: 'page: 5 checked, no problems\n',
      })
    },
  )

  test.each([
    [['backfill', '--client', 'none.ts'], 'There is no file'],
    [['backfill', 'nope', ...client], 'Those are: page, restaurant'],
    [['backfill', ...client, '--batch-size', '0'], 'whole number'],
    [['backfill', ...client, '--where', '{'], 'JSON object'],
    [['backfill', ...client, '--regenerate'], '--force'],
    [['frobnicate'], 'unknown command'],
  ])('%j exits with 2 and says why', { tags: 'slow' }, async (args, message) => {
    expect(await run(...args)).toMatchObject({
      code: 2,
      stdout: '',
      stderr: expect.stringContaining(message),
    })
  })
})

test('--help lists the commands and the exit codes', async () => {
  expect(await run('--help')).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/init[^]*backfill[^]*check[^]*Exit codes/),
  })
})

test.each(['init', 'check', 'backfill'])(
  '%s --json prints only JSON, whatever the project prints',
  { tags: 'slow' },
  async (name) => {
    write('schema.prisma', 'datasource db {\n  provider = "sqlite"\n}\n')
    write(
      'prisma.config.ts',
      "console.log('injecting env')\nprocess.stdout.write('more\\n')\nexport default {}",
    )
    write(
      'db.ts',
      `import { PrismaLibSql } from '@prisma/adapter-libsql'
    import { friendlyId } from '${root}dist/index.mjs'
    import { PrismaClient } from '../test-sqlite/client/client'
    const prisma = new PrismaClient({ adapter: new PrismaLibSql({ url: '${database.url}' }), log: ['query'] })
    export const db = prisma.$extends(friendlyId({ models: { page: { from: 'title' } } }))`,
    )
    const { code, stdout, stderr } = await run(name, '--json')
    expect([code, typeof JSON.parse(stdout)]).toEqual([0, 'object'])
    expect(stderr).toContain('injecting env\nmore\n')
  },
)
