// Decides which key a record has in its URLs, and which keys are ids.
//
//   post: { from: 'title', param: 'id-slug' }
import { configError } from '../core/errors'
import { INTEGER, requireFields, requireId, UUID } from '../core/identity'
import { BOOLEAN, either, hasMethods, oneOf } from '../core/options'
import type { Hooks, Plugin, Target as AnyTarget } from '../core/plugin'
import { fieldOf, type Field, type Row } from '../core/schema'
import type { SluggedOptions } from './slugged'
import { fieldsOf, readFields, slugText } from './source'

/** Turns an id, as text, into the key for a URL, and back. */
export interface IdCodec {
  encode(id: string): string
  decode(param: string): string | undefined
  /** If true, `$extends` refuses the codec on a model whose ids are not integers. */
  readonly integersOnly?: boolean
}

export interface FinderOptions {
  /** Whether `friendly.find` also accepts an id. Default `true`. */
  findById?: boolean
  /** What a record's URL holds: the slug, `42-hello-world`, `hello-world-42`, or an id that a codec encodes. Default `'slug'`. */
  param?: 'slug' | 'id-slug' | 'slug-id' | IdCodec
}

type Target = AnyTarget<FinderOptions & SluggedOptions>

export const ID_SHAPED = { reason: 'has the shape of an id' }

/** What the ids that a field generates look like; `undefined` if they can be any string. */
function shapeOf(id: Field): RegExp | undefined {
  if (id.type === 'Int' || id.type === 'BigInt') return INTEGER
  const [, generator = '', argument] = /^(\w+)\((.*)\)$/.exec(id.default ?? '') ?? []
  if (id.native === 'Uuid' || generator === 'uuid' || /uuid/i.test(argument ?? '')) return UUID
  if (generator === 'cuid') return argument === '2' ? /^[a-z](?=.*\d)[a-z0-9]{23}$/ : /^c[a-z0-9]{24}$/
  if (generator === 'ulid') return /^[0-7][0-9A-HJKMNP-TV-Z]{25}$/
  if (generator === 'nanoid') return new RegExp(`^(?=.*[A-Z])[\\w-]{${argument || '21'}}$`)
  return undefined
}

function idField({ model }: Target): Field | undefined {
  const [name, ...others] = model.key.fields
  const field = name && others.length === 0 ? fieldOf(model, name) : undefined
  return field && ['Int', 'BigInt', 'String'].includes(field.type) ? field : undefined
}

/** `undefined` if the model's ids can be any string. */
export function hasShapeOfId(target: Target, slug: string): boolean | undefined {
  const id = idField(target)
  return id && shapeOf(id)?.test(slug)
}

/** The id of a number, which no URL can give, so that code can find by id whatever `param` is. */
const numericId = (key: string | number | bigint) =>
  typeof key === 'string' ? undefined : { id: String(key), only: true }

function plainIds(target: Target, id: Field): Hooks {
  const shape = shapeOf(id)
  const toId: Hooks['toId'] = (key) => numericId(key) ?? { id: String(key), only: false }
  // A column that the application writes is used as it is, and a slug that is the id captures nothing.
  if (target.options.from === undefined || id === target.field) return { toId }
  const { name } = target.model
  const ids = [{ model: name, field: id.name, where: {}, owner: { model: name, fields: [id.name] } }]
  if (!shape) return { toId, reads: [], places: () => ids }
  return { toId, reserves: (slug) => (shape.test(slug) ? ID_SHAPED : undefined) }
}

/** The id at the start of `42-hello-world`. */
function leadingId(key: string, shape: RegExp) {
  const id = (shape === UUID ? /^.{36}(?=-|$)/s : /^-?[^-]+/).exec(key)?.[0] ?? ''
  return shape.test(id) ? { id, only: true, slug: key.slice(id.length + 1) } : undefined
}

/** The id at the end of `hello-world-42`. `hello--2` is a numbered slug sooner than the id -2. */
function trailingId(key: string, shape: RegExp) {
  const start = shape === UUID ? key.length - 36 : key.lastIndexOf('-') + 1
  const isNegative = shape === INTEGER && start > 0 && (start === 1 || key[start - 2] === '-')
  const [before, id] = [key.slice(0, start - Number(isNegative)), key.slice(start - Number(isNegative))]
  const isApart = start >= 0 && (before === '' || before.endsWith('-'))
  return isApart && shape.test(id)
    ? { id, only: !isNegative || !before, slug: before.slice(0, -1) }
    : undefined
}

function idWithSlug(target: Target, id: Field, form: 'id-slug' | 'slug-id'): Hooks {
  const { from } = target.options
  if (!target.field && typeof from === 'function') {
    throw configError(
      target,
      'from',
      'with `field: false`, `from` must name fields, since nothing would store the result of a function.',
    )
  }
  const shape = shapeOf(id)
  if (!shape || id.default?.startsWith('nanoid')) {
    throw configError(
      target,
      'param',
      `'${form}' needs an integer, uuid, cuid or ulid id, to tell where it ends.`,
    )
  }
  const names = from === undefined || target.field ? [] : (fieldsOf(from) ?? [])
  return {
    reads: names.length > 0 && target.localeOf ? 'all' : names,
    toParam(record, slug) {
      requireFields(target.model, record, names)
      const idText = requireId(target.model, record)
      const words = slug ?? slugText(target, readFields(names, record), record)
      // A slug that ended in a hyphen would make the id look negative.
      const parts = form === 'id-slug' ? [idText, words] : [words?.replace(/(?<!-)-+$/, ''), idText]
      return parts.filter(Boolean).join('-')
    },
    toId: (key) =>
      typeof key === 'string' ? (form === 'id-slug' ? leadingId : trailingId)(key, shape) : numericId(key),
  }
}

function opaqueIds(target: Target, id: Field, codec: IdCodec): Hooks {
  if (codec.integersOnly && (shapeOf(id) ?? INTEGER) !== INTEGER) {
    const problem = `this codec encodes integers, which \`${id.name}\` does not hold. Use 'slug' or 'id-slug'.`
    throw configError(target, 'param', problem, id.name)
  }
  const decode = (param: string) => {
    const decoded = codec.decode(param)
    // Several texts can decode to one id, and a record has one URL.
    return decoded !== undefined && codec.encode(decoded) === param ? decoded : undefined
  }
  return {
    reads: [],
    hidesSlug: true,
    toParam: (record) => codec.encode(requireId(target.model, record)),
    toId(key) {
      if (typeof key !== 'string') return target.options.findById === false ? undefined : numericId(key)
      const decoded = decode(key)
      return decoded === undefined ? undefined : { id: decoded, only: true }
    },
    reserves: (slug) => (decode(slug) === undefined ? undefined : ID_SHAPED),
  }
}

export function finderHooks(target: Target): Hooks | undefined {
  const { param = 'slug', findById = true } = target.options
  const id = idField(target)
  if (param === 'slug') {
    if (!target.field)
      throw configError(
        target,
        'field',
        "with no slug column, set `param` to 'id-slug', 'slug-id' or a codec.",
      )
    return id && findById ? plainIds(target, id) : undefined
  }
  if (!id)
    throw configError(
      target,
      'param',
      'an id can be used in URLs only if it is one Int, BigInt or String field.',
    )
  if (typeof param !== 'string') return opaqueIds(target, id, param)
  if (!findById)
    throw configError(
      target,
      'findById',
      `\`findById\` cannot be off with \`param: '${param}'\`, which shows the id in every URL.`,
    )
  return idWithSlug(target, id, param)
}

export const finders: Plugin<Row, unknown, FinderOptions, SluggedOptions> = {
  name: 'finders',
  options: {
    findById: BOOLEAN,
    param: either(oneOf('slug', 'id-slug', 'slug-id'), {
      accepts: (value) => hasMethods(value, 'encode', 'decode'),
      expected: '{ encode, decode }',
    }),
  },
  setup: finderHooks,
}
