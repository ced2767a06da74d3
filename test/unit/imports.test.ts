import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, join, relative, sep } from 'node:path'
import { fileURLToPath } from 'node:url'
import { expect, test } from 'vitest'

const source = fileURLToPath(new URL('../../src', import.meta.url))
/** From the top down, as in docs/architecture.md. */
const LAYERS = ['cli', 'routes', 'client', 'backfill', 'prisma', 'plugins', 'core', 'text']

const imports = new Map(
  readdirSync(source, { recursive: true })
    .filter((file) => file.endsWith('.ts'))
    .map((file) => [
      file,
      [...readFileSync(join(source, file), 'utf8').matchAll(/ from '(\.[^']*)'/g)]
        .flatMap(([, path]) =>
          [`${path}.ts`, `${path}/index.ts`].map((name) => join(source, dirname(file), name)),
        )
        .filter(existsSync)
        .map((path) => relative(source, path)),
    ]),
)

test('imports point down the layers', () => {
  const depth = (file) => LAYERS.indexOf(file.split(sep)[0])
  const upward = [...imports].flatMap(([file, targets]) =>
    targets.filter((target) => depth(target) < depth(file)).map((target) => `${file} -> ${target}`),
  )
  expect(imports.get('index.ts')).not.toEqual([])
  expect(upward).toEqual([])
})

const read = (file) => readFileSync(join(source, file), 'utf8')
const isHistory = (file) => file.startsWith(join('plugins', 'history'))

test('the rest of the library knows only the interface and the options of history', () => {
  const doors = ['index.ts', 'options.ts'].map((name) => join('plugins', 'history', name))
  const reaching = [...imports].flatMap(([file, targets]) =>
    targets
      .filter((target) => !isHistory(file) && isHistory(target) && !doors.includes(target))
      .map((target) => `${file} -> ${target}`),
  )
  expect(reaching).toEqual([])
  // Without the table's fields, no other file can build a query on it.
  expect(read(doors[0])).not.toMatch(/export .*(HistoryTable|HistoryRows)\b/)
})

test('only format.ts has the texts that mark a kind of row', () => {
  const code = (file) => read(file).replace(/\/\*[^]*?\*\/|\/\/.*/g, '')
  const knowing = [...imports.keys()].filter((file) =>
    /!(merged|deleted|reserved)['`]|',<'|1970-/.test(code(file)),
  )
  expect(knowing).toEqual([join('plugins', 'history', 'format.ts')])
})

test('routes and backfill build no Prisma arguments', () => {
  const building = [...imports].filter(
    ([file, targets]) =>
      /^(routes|backfill)/.test(file) &&
      (targets.includes(join('prisma', 'filters.ts')) ||
        /\.(findFirst|findMany|delegate)\b/.test(read(file))),
  )
  expect(building.map(([file]) => file)).toEqual([])
})

test('no files import each other in a circle, not even for types', () => {
  const done = new Set()
  const visit = (file, trail) => {
    expect(trail, `${file} is reached from itself`).not.toContain(file)
    if (done.has(file)) return
    for (const target of imports.get(file)) visit(target, [...trail, file])
    done.add(file)
  }
  for (const file of imports.keys()) visit(file, [])
})
