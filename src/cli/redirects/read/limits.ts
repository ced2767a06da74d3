// How large a file of redirects may be. Both limits are checked on bytes, so a refusal needs next to no heap.
import { createReadStream } from 'node:fs'
import { buffer } from 'node:stream/consumers'
import { number } from '../../output'

const MAX_MEGABYTES = 128
/** As many as a spreadsheet can have. */
export const MAX_ROWS = 2 ** 20

export const tooManyRows = () =>
  new Error(`It has more than ${number(MAX_ROWS)} rows. Split it into several files.`)

/** The file may be a pipe, whose size is not known beforehand. */
export async function readBytes(file: string): Promise<Buffer> {
  const most = MAX_MEGABYTES * 2 ** 20
  const bytes = await buffer(createReadStream(file, { end: most }))
  if (bytes.length > most)
    throw new Error(`It is larger than ${MAX_MEGABYTES} MB. Split it into several files.`)
  return bytes
}

const [LF, CR, SPACE] = [10, 13, 32]

/** Lines with more than spaces. UTF-16 has a zero byte beside each line end. */
export function countLines(bytes: Buffer): number {
  let [count, isBlank] = [0, true]
  for (let index = 0; index < bytes.length; index++) {
    const byte = bytes[index]
    if (byte === LF || byte === CR) isBlank = true
    else if (isBlank && byte !== SPACE && byte !== 0) [count, isBlank] = [count + 1, false]
  }
  return count
}

/** A rule in JSON can take several lines, or share one. */
export function countJsonRules(bytes: Buffer): number {
  let count = 0
  for (let at = bytes.indexOf('"source"'); at >= 0; at = bytes.indexOf('"source"', at + 1)) count++
  return count
}
