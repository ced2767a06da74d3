import { delegateName, type Model } from './schema'

interface Details {
  model: string
  field?: string
  slug?: string
  cause?: unknown
}

/** Quotes a user's text for a message, with nothing left in it that a terminal or a log would act on. */
export function quote(text: string): string {
  return JSON.stringify(text).replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, (char) => {
    return `\\u{${(char.codePointAt(0) ?? 0).toString(16)}}`
  })
}

export const messageOf = (error: unknown) => (error instanceof Error ? error.message : String(error))

/**
 * Makes `instanceof` hold for an error from another copy of this package, as after a reload in development or
 * across the ESM and CommonJS builds. A user's own subclass keeps the ordinary test.
 */
function register(errorClass: { prototype: object }, name: string): void {
  const mark = Symbol.for(`prisma-extension-friendly-id.${name}`)
  Object.defineProperty(errorClass.prototype, mark, { value: true })
  Object.defineProperty(errorClass, Symbol.hasInstance, {
    value(this: unknown, value: unknown) {
      if (this !== errorClass) return Function.prototype[Symbol.hasInstance].call(this, value)
      return typeof value === 'object' && value !== null && mark in value
    },
  })
}

/** The base of every error that this package throws. */
export class FriendlyIdError extends Error {
  static {
    register(this, 'FriendlyIdError')
  }

  override name = 'FriendlyIdError'
  readonly code: string
  /** The model's name in the Prisma schema. */
  readonly model: string
  readonly field: string | undefined
  readonly slug: string | undefined

  constructor(code: string, message: string, { model, field, slug, cause }: Details) {
    super(message, cause === undefined ? undefined : { cause })
    this.code = code
    this.model = model
    this.field = field
    this.slug = slug
  }
}

/** The configuration is wrong, or does not fit the schema. */
export class ConfigError extends FriendlyIdError {
  static {
    register(this, 'ConfigError')
  }

  override name = 'ConfigError'
  readonly option: string | undefined

  constructor(problem: string, details: Details & { option?: string }) {
    const { model, option } = details
    const owner = model === 'defaults' ? model : `models.${delegateName(model)}`
    const path = model && option && option !== 'models' ? `${owner}.${option}` : option
    const subject = [model && model !== 'defaults' && `model ${model}`, path && `option \`${path}\``]
      .filter(Boolean)
      .join(', ')
    super('CONFIG', `friendlyId${subject && ` (${subject})`}: ${problem}`, details)
    this.option = details.option
  }
}

export function configError(target: { model: Model }, option: string, problem: string, field?: string) {
  return new ConfigError(problem, { model: target.model.name, option, field })
}

/** Indents lines for the end of a message that asks for them to be added to the schema. */
export const schemaLines = (lines: string) => `\n\n${lines.replace(/^(?=.)/gm, '  ')}\n`

/** The record that has a slug, or had it. */
export interface SlugHolder {
  /** An object for a composite key. */
  readonly id: unknown
  /** False if the slug is an old one of that record. */
  readonly current: boolean
  /** Present if the record is of another model in the same namespace. */
  readonly model?: string
}

/** A slug that the caller gave belongs, or once belonged, to another record. */
export class SlugTakenError extends FriendlyIdError {
  static {
    register(this, 'SlugTakenError')
  }

  override name = 'SlugTakenError'
  /** Whose slug it is, if that is known. The message does not say, so that it is safe to show. */
  readonly holder: SlugHolder | undefined

  constructor(details: Details & { slug: string; holder?: SlugHolder }) {
    super('SLUG_TAKEN', `The ${details.model} slug ${quote(details.slug)} is taken.`, details)
    this.holder = details.holder
  }
}

/** A slug is a reserved word, or has the shape of an id. */
export class ReservedSlugError extends FriendlyIdError {
  static {
    register(this, 'ReservedSlugError')
  }

  override name = 'ReservedSlugError'

  constructor(details: Details & { slug: string }, reason: string) {
    super('SLUG_RESERVED', `The ${details.model} slug ${quote(details.slug)} ${reason}.`, details)
  }
}

/** Other writers won the race for a slug on every attempt. Nothing was written. */
export class SlugContentionError extends FriendlyIdError {
  static {
    register(this, 'SlugContentionError')
  }

  override name = 'SlugContentionError'

  constructor(details: Details, attempts: number) {
    const message = `Gave up on a ${details.model} slug after losing it to other writers ${attempts} times.`
    super('SLUG_CONTENTION', message, details)
  }
}

/** A write whose slugs could not be kept right. Nothing was written. */
export class UnsupportedWriteError extends FriendlyIdError {
  static {
    register(this, 'UnsupportedWriteError')
  }

  override name = 'UnsupportedWriteError'

  constructor(details: Details, problem: string) {
    super('UNSUPPORTED_WRITE', `This write on ${details.model} is not supported: ${problem}`, details)
  }
}

/** `findOrThrow` found nothing. Its `code` is Prisma's for a missing record. */
export class FriendlyNotFoundError extends FriendlyIdError {
  static {
    register(this, 'FriendlyNotFoundError')
  }

  override name = 'FriendlyNotFoundError'

  constructor(details: Details) {
    const key = details.slug === undefined ? 'this key' : quote(details.slug)
    super('P2025', `No ${details.model} was found for ${key}.`, details)
  }
}

/** A scoped model was asked about a slug without its whole scope. */
export class ScopeRequiredError extends FriendlyIdError {
  static {
    register(this, 'ScopeRequiredError')
  }

  override name = 'ScopeRequiredError'

  constructor(details: Details & { field: string }) {
    const { model, field } = details
    super(
      'SCOPE_REQUIRED',
      `${model} slugs are scoped, and the scope has no value for \`${field}\`.`,
      details,
    )
  }
}

/** A method was given an argument that it cannot use. */
export class InvalidArgumentError extends FriendlyIdError {
  static {
    register(this, 'InvalidArgumentError')
  }

  override name = 'InvalidArgumentError'

  constructor(details: Details, problem: string) {
    super('INVALID_ARGUMENT', problem, details)
  }
}

/** Thrown by a plugin's `saved` on finding that another writer got a slug first. The write starts again. */
export class SlugLost extends Error {
  static {
    register(this, 'SlugLost')
  }

  override name = 'SlugLost'
}
