// Runs the built command line in a folder of its own for each test.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { afterEach, beforeEach } from 'vitest'
import { root } from '../../scripts/generate.js'

export function useCommandLine() {
  let directory
  beforeEach(() => void (directory = mkdtempSync(join(root, 'generated', 'cli-'))))
  afterEach(() => rmSync(directory, { recursive: true }))
  const pathOf = (file = '') => join(directory, file)

  function start(...args) {
    const child = spawn(process.execPath, [join(root, 'dist/cli.mjs'), ...args], { cwd: directory })
    const output = { stdout: '', stderr: '' }
    for (const name in output) child[name].on('data', (text) => (output[name] += text))
    return { child, result: once(child, 'close').then(([code]) => ({ code, ...output })) }
  }

  return {
    pathOf,
    start,
    run: (...args) => start(...args).result,
    read: (file) => readFileSync(pathOf(file), 'utf8'),
    write(file, text) {
      mkdirSync(dirname(pathOf(file)), { recursive: true })
      writeFileSync(pathOf(file), text)
    },
  }
}
