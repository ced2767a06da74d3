import { isUtf8 } from 'node:buffer'
import { getBOMEncoding, legacyHookDecode } from '@exodus/bytes/encoding-lite.js'

/** A file's text, as its byte-order mark says, or else as UTF-8. Bytes that are neither are guessed to be Excel's. */
export function decode(bytes: Uint8Array): { text: string; isGuess: boolean } {
  const isGuess = !getBOMEncoding(bytes) && !isUtf8(bytes)
  return { text: legacyHookDecode(bytes, isGuess ? 'windows-1252' : 'utf-8'), isGuess }
}
