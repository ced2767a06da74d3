import { readdirSync, readFileSync, statSync } from 'node:fs'
import { parse } from 'dotenv'
import { decode } from './decode'

export type Variables = Record<string, string>

const textOf = (file: string) => decode(readFileSync(file)).text

export function readEnvFile(file: string): Variables {
  const text = textOf(file)
  if (text.includes('\0')) throw new Error(`${file} is not UTF-8 text. Save it as UTF-8.`)
  return parse(text)
}

/** A Python project's `.env` can be a folder, and a password manager's a named pipe. */
export const isEnvFile = (file: string) => statSync(file, { throwIfNoEntry: false })?.isDirectory() === false

/** The files of variables in this folder that give a variable this value. */
export function filesWith(name: string, value: string): string[] {
  return readdirSync('.').filter(
    (file) =>
      /^\.env(\.|$)/.test(file) &&
      statSync(file, { throwIfNoEntry: false })?.isFile() &&
      parse(textOf(file))[name] === value,
  )
}
