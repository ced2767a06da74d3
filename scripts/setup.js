// Makes a fresh clone runnable: installs from the lockfile if that has not happened, then generates clients.
import { execSync } from 'node:child_process'
import { existsSync } from 'node:fs'

if (!existsSync('node_modules/.package-lock.json')) execSync('npm ci --include=dev', { stdio: 'inherit' })

const { generateAll } = await import('./generate.js')
generateAll()
