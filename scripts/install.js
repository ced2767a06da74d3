// Installs dependencies from the lockfiles, unless that has been done. It imports none of them.
import { execSync } from 'node:child_process'
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

export const root = fileURLToPath(new URL('..', import.meta.url))
const driverFolder = join(root, 'test/better-sqlite3')

export function installProject() {
  if (existsSync(join(root, 'node_modules/.package-lock.json'))) return
  console.error('Installing the dependencies with `npm ci`. That takes about a minute, and only this once.')
  execSync('npm ci --include=dev --loglevel=error', { cwd: root, stdio: 'inherit' })
}

export const hasBetterSqlite3 = () =>
  existsSync(join(driverFolder, 'node_modules/better-sqlite3/build/Release/better_sqlite3.node'))

/** A machine with no compiler can still run the other tests, so a failure is only reported. */
export function installBetterSqlite3() {
  if (hasBetterSqlite3()) return
  console.error(
    'Installing better-sqlite3. If no binary can be downloaded, compiling it takes a minute or two.',
  )
  try {
    execSync('npm ci --loglevel=error', { cwd: driverFolder, stdio: 'inherit' })
  } catch {
    console.error('better-sqlite3 could not be installed, so its tests are left out.')
  }
}
