import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { prisma } from '../../scripts/generate.js'
import { parseSchema } from '../../src/prisma/schema/parse'

const pieces = (...list) => fc.string({ unit: fc.constantFrom(...list), minLength: 1, maxLength: 5 })
const TRICKY = [
  ...'a {}()[],:@/*\'é中🎉\u2028\u2029\u00a0\t"\\',
  'Z0z',
  'Z0z0041',
  'true',
  '//',
  '/*',
  'model X {',
  '\\u0041',
]
const text = pieces(...TRICKY)
const name = fc
  .tuple(
    fc.constantFrom('a', 'é', '名', 'true', 'false', 'null', 'Z0z', 'model', 'enum'),
    pieces(...'b_1ü', 'Z0z'),
  )
  .map((parts) => parts.join(''))
const gap = fc.constantFrom(' ', '\t', '  ')
const inner = fc.constantFrom('', ' ', '\t')
const lineEnd = fc.oneof(
  fc.constantFrom('\n', '\r\n', ' \n\n'),
  fc.tuple(fc.constantFrom(' //', ' ///', '\n//', '\n/// '), text).map((parts) => `${parts.join('')}\n`),
  text.map((comment) => `\n/* ${comment.replaceAll('*', '')}\n*/\n`),
)
const spec = fc.record({
  model: name,
  field: name,
  column: text,
  table: text,
  initial: text,
  gap,
  inner,
  ends: fc.array(lineEnd, { minLength: 7, maxLength: 7 }),
})

function render({ model, field, column, table, initial, gap, inner, ends }, index) {
  const quoted = (value) => `(${inner}${JSON.stringify(value)}${inner})`
  const lines = [
    `model${gap}M${model}${index}${inner}{`,
    `id${gap}Int${gap}@id${gap}@default(${inner}autoincrement()${inner})`,
    `${field}${gap}String?${gap}@map${quoted(column)}${gap}@default${quoted(initial)}`,
    `rank Float @default(-1.5)${gap}@db.Real`,
    `@@unique([${inner}${field}(sort:${inner}Desc)${inner},${inner}rank${inner}], map: "i${index}", where: {${inner}${field}: { not: null }${inner}})`,
    `@@map${quoted(table + index)}`,
    '}',
  ]
  return lines.map((line, position) => line + ends[position]).join('')
}

test('what Prisma accepts is read, with any names, comments and texts', async () => {
  const specs = fc.sample(spec, { seed: 1, numRuns: 400 })
  const header =
    'generator client {\nprovider = "prisma-client"\npreviewFeatures = ["partialIndexes"]\n}\ndatasource db {\nprovider = "postgresql"\n}\n'
  const source = header + specs.map(render).join('')
  const directory = mkdtempSync(join(tmpdir(), 'friendly-id-schema-'))
  writeFileSync(join(directory, 'schema.prisma'), source)
  expect(await prisma(['validate'], directory)).toContain('is valid')
  rmSync(directory, { recursive: true })

  const schema = parseSchema(source)
  specs.forEach(({ model, field, column, table, initial }, index) => {
    const read = schema.model(`M${model}${index}`)
    expect(read).toMatchObject({
      table: table + index,
      uniques: [
        { fields: ['id'] },
        { fields: [field, 'rank'], where: [{ field, value: null, negated: true }] },
      ],
    })
    expect(read.fields.get(field)).toMatchObject({ column, optional: true, default: JSON.stringify(initial) })
  })
})

test.each([
  [
    '{ live: true, kind: "a" }',
    [
      ['live', true],
      ['kind', 'a'],
    ],
  ],
  [
    'raw("((live = true) AND (kind <> \'a\'::text))")',
    [
      ['live', true],
      ['kind', 'a', true],
    ],
  ],
  ['raw("NOT live")', [['live', false]]],
  [
    'raw("\\"live\\" = 1 and kind is not null")',
    [
      ['live', true],
      ['kind', null, true],
    ],
  ],
  ['raw("live OR kind IS NULL")'],
  ['raw("NOT (live AND kind IS NULL)")'],
  ['raw("lower(kind) = \'a\'")'],
])('the predicate %s is read, or known to be unknown', (predicate, conditions) => {
  const model = parseSchema(
    `model A {\nlive Boolean\nkind String?\n@@unique([kind], where: ${predicate})\n}`,
  ).model('A')
  expect(model.uniques[0].where).toEqual(
    conditions?.map(([field, value, negated = false]) => ({ field, value, negated })) ?? 'unknown',
  )
})
