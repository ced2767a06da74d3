import { isObject } from './collections'
import { InvalidArgumentError } from './errors'
import type { Model, Row } from './schema'

/** A filter that is no object, such as the `false` of `isGuest && { ... }`, must not pass for no filter. */
export function checkFilter({ name }: Model, where: unknown): asserts where is Row | undefined {
  if (where !== undefined && !isObject(where))
    throw new InvalidArgumentError({ model: name }, '`where` must be an object.')
}
