import { quote } from '../core/errors'

/** 1 is for findings, so that a script can tell them from a command that could not do its job. */
export const EXIT = { ok: 0, findings: 1, failure: 2, interrupted: 130 }

/** Text from a database or a user's code must not act on the terminal. */
const printable = (text: string) => text.replace(/[^\P{Cc}\n]|\p{Cf}/gu, (char) => quote(char).slice(1, -1))

/** The real stdout, also after `reserveStdout`. */
export const writeResult = process.stdout.write.bind(process.stdout)

/** Sends whatever the user's config or client prints to stderr, so that stdout holds only the command's result. */
export function reserveStdout(): void {
  process.stdout.write = process.stderr.write.bind(process.stderr)
}

export const say = (text = '') => void writeResult(`${printable(text)}\n`)

export const warn = (text: string) => void process.stderr.write(`${printable(text)}\n`)

const toJson = (value: unknown, indent?: number) =>
  JSON.stringify(value, (_, item: unknown) => (typeof item === 'bigint' ? String(item) : item), indent)

export function sayJson(value: unknown): void {
  const escape = (char: string) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`
  writeResult(`${toJson(value, 2).replace(/[\u007f-\u009f]/g, escape)}\n`)
}

export const showId = (id: unknown) => (typeof id === 'bigint' ? String(id) : toJson(id))

export const showSlug = (slug: string | null) => (slug === null ? '(none)' : quote(slug))

export const number = (value: number) => Math.round(value).toLocaleString('en-US')
