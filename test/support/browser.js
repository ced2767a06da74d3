import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'

/** The path of Chromium or Chrome; `undefined` if neither is installed. */
export const findBrowser = () =>
  ['chromium', 'chromium-browser', 'google-chrome']
    .flatMap((name) => (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, name)))
    .find(existsSync)
