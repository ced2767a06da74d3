import { withoutPatterns, type Format } from './format'

/** A path starts with `/`, so no spreadsheet takes it for a formula. */
function cell(path: string): string {
  const text = withoutPatterns(path)
  return /[",;|]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text
}

export const csv = (): Format => ({
  start: 'from,to,status,prefix,model\n',
  entriesFor: ({ from, to = '', status, prefix, model }) => [
    [cell(from), cell(to), status, prefix, model].join(),
  ],
})
