// Runs once for each project that has a test to run, and makes what those tests need.
import { execFileSync } from 'node:child_process'
import { readdirSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { generateClients, root } from '../../scripts/generate.js'
import { SETUPS } from './setups'

const timeOf = (path) => statSync(join(root, path), { throwIfNoEntry: false })?.mtimeMs ?? 0

/** The tests of the command line run the built package. */
function buildIfOutdated() {
  const sources = readdirSync(join(root, 'src'), { recursive: true }).map((file) => join('src', file))
  if ([...sources, 'package.json'].some((file) => timeOf(file) > timeOf('dist/cli.mjs')))
    execFileSync('npm', ['run', '-s', 'build'], { cwd: root })
}

export default async function prepare({ name }) {
  await generateClients([SETUPS[name]?.provider ?? 'test-sqlite'])
  if (SETUPS[name]?.files.includes('apps/*')) buildIfOutdated()
}
