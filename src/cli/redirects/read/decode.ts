// Turns a file's bytes into text, in whichever encoding a spreadsheet saved them.
import { isUtf8 } from 'node:buffer'

export interface Decoded {
  /** With `\n` at the end of each line, and no byte-order mark. */
  readonly text: string
  /** The bytes are not Unicode, so Windows-1252 is a guess. */
  readonly isGuess: boolean
}

// Without `stream`, Node 20 reads Windows-1252 as Latin-1, which has no € or curly quotes.
const decodeAs = (encoding: string, bytes: Uint8Array) =>
  new TextDecoder(encoding, { fatal: true }).decode(bytes, { stream: encoding === 'windows-1252' })

function utf16Order(bytes: Buffer): string | undefined {
  const [first, second] = bytes
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le'
  return (first === 0xfe && second === 0xff) || (first === 0 && second !== 0) ? 'utf-16be' : undefined
}

export function decode(bytes: Buffer): Decoded {
  const order = utf16Order(bytes)
  const isGuess = !order && !isUtf8(bytes)
  // A file that was pasted together may have lines in both encodings.
  const text = isGuess
    ? bytes.toString('latin1').replace(/[^\r\n]+/g, (line) => {
        const own = Buffer.from(line, 'latin1')
        return decodeAs(isUtf8(own) ? 'utf-8' : 'windows-1252', own)
      })
    : decodeAs(order ?? 'utf-8', bytes)
  if (text.includes('\0')) throw new Error('It is not a text file. Save a workbook as CSV first.')
  return { text: text.replace(/^\ufeff+/, '').replace(/\r\n?/g, '\n'), isGuess }
}
