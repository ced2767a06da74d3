import { expect, test } from 'vitest'
import { ConfigError, friendlyId } from '../../src'
import { defineRoutes } from '../../src/routes'
import { configure } from '../../src/core/config/configure'
import { BUILT_IN_PLUGINS } from '../../src/plugins'
import { HISTORY_MODEL } from '../../src/plugins/history/table'
import { parseSchema } from '../../src/prisma/schema/parse'
import { sqids } from '../../src/sqids'
import { connect } from '../support/database'

const prisma = await connect({ kind: 'libsql', url: ':memory:' })

function errorOf(work) {
  try {
    work()
  } catch (error) {
    expect(error).toBeInstanceOf(ConfigError)
    return error
  }
  throw new Error('It was accepted.')
}

test.each([
  [{ psot: {} }, 'psot', 'models', 'It has: '],
  [{ post: true }, 'Post', '', 'expected an object'],
  [{ post: { form: 'title' } }, 'Post', 'form', 'There are: from,'],
  [{ post: { from: 'titel' } }, 'Post', 'from', 'There are: id, title'],
  [{ post: { from: 'author' } }, 'Post', 'from', 'Use a function'],
  [{ post: { from: 'slug' } }, 'Post', 'from', 'from itself'],
  [{ post: { from: 'title', candidates: [['title', 'x']] } }, 'Post', 'candidates', 'no field `x`'],
  [{ post: { candidates: ['title'] } }, 'Post', 'candidates', 'fallbacks for `from`'],
  [{ post: { maxLength: 0 } }, 'Post', 'maxLength', 'at least 4'],
  [{ post: { sequenceSeparator: '/' } }, 'Post', 'sequenceSeparator', "'--'"],
  [{ post: { history: { onDelete: 'drop' } } }, 'Post', 'history.onDelete', "'keep'"],
  [{ post: { field: 'views' } }, 'Post', 'field', 'views String'],
  [{ post: { field: 'title' } }, 'Post', 'field', '@@unique([title])'],
  [{ author: { from: 'name' } }, 'Author', 'field', 'slug String @unique @default("")'],
  [{ author: { field: false } }, 'Author', 'field', 'set `param`'],
  [{ post: { scope: 'author' } }, 'Post', 'scope', '@@unique([authorId, slug])'],
  [{ post: { scope: 'tags' } }, 'Post', 'scope', 'not a single value'],
  [{ chapter: { scope: 'book', param: 'id-slug' } }, 'Chapter', 'param', 'one Int, BigInt or String'],
  [{ post: { param: 'id-slug', findById: false } }, 'Post', 'findById', 'shows the id'],
  [{ post: { param: 'slug-id', findById: false } }, 'Post', 'findById', 'shows the id'],
  [{ chapter: { scope: 'book', param: 'slug-id' } }, 'Chapter', 'param', 'one Int, BigInt or String'],
  [{ note: { param: sqids() } }, 'Note', 'param', 'encodes integers'],
  [{ post: { namespace: 'site' } }, 'Post', 'namespace', '`history`'],
  [
    { post: { history: { type: 'X' } }, tag: { history: { type: 'X' } } },
    'Post',
    'history.type',
    'Tag has the same',
  ],
  [
    { page: { from: 'title', locales: { de: { field: 'slugDe' } } } },
    'Page',
    'locales.de',
    'their own `from`',
  ],
])('%j is refused at $extends, with the model, the option and the fix', (models, model, option, fix) => {
  const error = errorOf(() => prisma.$extends(friendlyId({ models })))
  expect(error).toMatchObject({ code: 'CONFIG', model, option })
  for (const text of [model, option, fix]) expect(error.message).toContain(text)
})

const POST = 'model Post {\n  id String @id\n  slug String @unique @db.VarChar(30)\n}\n'

test.each([
  ['no history model', POST, { history: true }, '@@map("friendly_id_slugs")'],
  [
    'no index on it',
    POST + HISTORY_MODEL.replace(/@@unique.*/, ''),
    { history: true },
    '@@unique([slug, sluggableType, scope])',
  ],
  [
    'a column missing from it',
    POST + HISTORY_MODEL.replace(/^ {2}scope.*/m, ''),
    { history: true },
    'no `scope` column',
  ],
  [
    'integer ids in it',
    POST + HISTORY_MODEL.replace(/sluggableId +String/, 'sluggableId Int'),
    { history: true },
    'sluggableId String',
  ],
  ['a narrow column', POST, { maxLength: 31 }, 'holds 30 characters'],
])('a schema with %s shows what to change', (_, schema, post, fix) => {
  expect(
    errorOf(() => configure({ models: { post } }, parseSchema(schema), BUILT_IN_PLUGINS)).message,
  ).toContain(fix)
})

test('a client without the internals that are needed is refused by name', () => {
  expect(errorOf(() => friendlyId({ models: {} })({ $extends() {} })).message).toContain('`_originalClient`')
  expect(errorOf(() => prisma.$extends(friendlyId({ post: {} }))).message).toContain('{ models:')
})

test('Prisma 6 is refused', () => {
  const older = Object.create(prisma, { _clientVersion: { value: '6.19.0' } })
  expect(errorOf(() => friendlyId({ models: {} })(older)).message).toContain(
    'Prisma 6.19.0, and Prisma 7 is needed',
  )
})

test('schemas are read as people write them', () => {
  const schema = parseSchema(
    `\ufeff/* model Ghost { } */
generator client { provider = "prisma-client" }
model Post{
  id     Int    @id(map: "pk") @default(value: autoincrement())
  slug   String @map(name: "url") @default("a \\" } // b") // a comment with a "
  shape  Unsupported("polygon")?
  old    String? @ignore
  price  Decimal @default(-1.5) @db.Decimal(10, 2)
  labels String[] @default([])
  titré  String
  trueName Boolean @default(true)
  mainId Int?
  main   Post?  @relation(name: "tree", fields: [mainId], references: [id], onDelete: SetNull)
  parts  Post[] @relation("tree")

  @@unique(fields: [mainId, slug(length: 9)], name: "live", where: { old: { not: null }, titré: "}" })
  @@index([labels(ops: raw("gin_trgm_ops"))], type: Gin)
  @@unique(
    [trueName, id,],
  )
  @@map(name: "posts")
}`.replaceAll('\n', '\r\n'),
  )
  const post = schema.modelOfTable('posts')
  expect(schema.modelNames).toEqual(['Post'])
  expect([...post.fields.keys()]).toEqual([
    'id',
    'slug',
    'price',
    'labels',
    'titré',
    'trueName',
    'mainId',
    'main',
    'parts',
  ])
  expect(post.uniques).toEqual([
    { name: 'id', fields: ['id'] },
    { name: 'live', fields: ['mainId', 'slug'], where: 'unknown' },
    { name: 'trueName_id', fields: ['trueName', 'id'] },
  ])
  expect(post.fields.get('slug').column).toBe('url')
  expect(post.fields.get('main').relation).toEqual({ name: 'tree', fields: ['mainId'], references: ['id'] })
})

test('a Prisma 8 client is told from any other, and gets the commands to run', () => {
  const eighth = { sql: {}, orm: {}, runtime() {}, connect() {} }
  for (const use of [friendlyId({ models: {} }), (client) => defineRoutes(client, {})])
    expect(errorOf(() => use(eighth)).message).toMatch(/Prisma 8 client.*npm install prisma@7/)
})
