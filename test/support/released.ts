// The source of a released version, taken from git.
import { execFileSync, spawnSync } from 'node:child_process'
import { existsSync, mkdtempSync, renameSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { root } from '../../scripts/generate.js'

/** `undefined` in a checkout without that commit. */
export async function importReleased(commit, entry = '') {
  const directory = join(root, 'generated', `released-${commit}`)
  if (!existsSync(directory)) {
    const archive = spawnSync('git', ['archive', commit, 'src', 'package.json'], {
      cwd: root,
      maxBuffer: 1e8,
    })
    if (archive.status !== 0) return undefined
    const unpacked = mkdtempSync(`${directory}-`)
    execFileSync('tar', ['-x', '-C', unpacked], { input: archive.stdout })
    try {
      renameSync(unpacked, directory)
    } catch {
      // Another test file was faster.
      rmSync(unpacked, { recursive: true })
    }
  }
  return import(join(directory, 'src', entry, 'index.ts'))
}
