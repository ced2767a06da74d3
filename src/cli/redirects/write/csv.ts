import { asLiteral } from '../../../routes/redirects/import/patterns'
import type { Format } from './format'

/** A path starts with `/`, so no spreadsheet takes it for a formula. */
const cell = (text: string) => (/[",;|]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text)

export const csv: Format = async function* (rules) {
  yield 'from,to,status,prefix,model\n'
  for await (const { from, to = '', status, prefix, model } of rules) {
    // An import takes `$1` in a target for a group of the source.
    const target = asLiteral(to).replace(/\$(?=\d)/g, '%24')
    yield `${[cell(asLiteral(from)), cell(target), status, prefix, model].join()}\n`
  }
}
