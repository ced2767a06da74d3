// What `utf8mb4_unicode_ci` takes for the same text. That is the collation of the tables that Prisma creates.
import { isAlike } from '../../../text/letter-case'

/** Each of the first letters sorts as the second. */
const EQUIVALENTS = new Map(
  'ß=ss œ=oe ς=σ ґ=г ך=כ ם=מ ן=נ ף=פ ץ=צ װ=וו ױ=וי ײ=יי ぁ=あ ぃ=い ぅ=う ぇ=え ぉ=お っ=つ ゃ=や ゅ=ゆ ょ=よ ゎ=わ ゕ=か ゖ=け'
    .split(' ')
    .map((pair) => pair.split('=') as [string, string]),
)

const KATAKANA_OFFSET = 0x60

function digitValue(digit: string): string {
  const code = digit.charCodeAt(0)
  let zero = code
  while (/\p{Nd}/u.test(String.fromCharCode(zero - 1))) zero--
  return String((code - zero) % 10)
}

export function foldAsMysql(text: string): string {
  if (/^[ -~]*$/.test(text)) return text.toLowerCase().trimEnd()
  return text
    .replace(/[\u{10000}-\u{10ffff}]/gu, '\ufffd')
    .normalize('NFKD')
    .toLowerCase()
    .replace(/\p{M}/gu, (mark) => (isAlike(`-${mark}`, '-') ? '' : mark))
    .replace(/[ァ-ヶ]/g, (kana) => String.fromCharCode(kana.charCodeAt(0) - KATAKANA_OFFSET))
    .replace(/(?!\d)\p{Nd}/gu, digitValue)
    .replace(/[^ -~]/g, (letter) => EQUIVALENTS.get(letter) ?? letter)
    .trimEnd()
}
