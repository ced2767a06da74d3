// `npm test` runs the quick tests on libsql. `npm run test:all` sets the mode `all`, for every test on every database.
import { availableParallelism } from 'node:os'
import { fileURLToPath } from 'node:url'
import { defineConfig } from 'vitest/config'
import { hasPrisma } from './scripts/generate.js'
import { availableDatabases, SETUPS, V8_FLAGS } from './test/support/setups.ts'

// A larger young generation saves a tenth of the suite's time.
const execArgv = [...V8_FLAGS, '--min-semi-space-size=64', '--max-semi-space-size=128']

const shared = ({ runsSlow, runsLarge }) => ({
  testTimeout: 120_000,
  hookTimeout: 120_000,
  // Each file has a database of its own, so files can share a worker and the modules that it has loaded.
  isolate: false,
  execArgv,
  globalSetup: 'test/support/prepare.ts',
  tags: [
    { name: 'slow', description: 'Takes seconds, so `npm test` leaves it out.', skip: !runsSlow },
    {
      name: 'large',
      description: 'Slow, and run on one database of each dialect.',
      skip: !(runsSlow && runsLarge),
    },
    { name: 'random', description: 'Has a short round in `npm test`.' },
  ],
})

const projectFor = (name, isAll) => ({
  test: {
    name,
    include: SETUPS[name].files.map((file) => `test/${file}.test.ts`),
    exclude: hasPrisma('7.4') ? [] : ['**/partial-indexes.*'],
    // The real adapter for Prisma Postgres runs on a stand-in for its transport.
    alias: { '@prisma/ppg': fileURLToPath(new URL('test/support/ppg.ts', import.meta.url)) },
    server: { deps: { inline: ['@prisma/adapter-ppg'] } },
    env: { TEST_DATABASE: name, TEST_SHORT_ROUNDS: isAll ? '' : '1' },
    ...shared({ runsSlow: isAll, runsLarge: SETUPS[name].runsLarge }),
  },
})

export default defineConfig(({ mode }) => {
  const isAll = mode === 'all'
  return {
    test: {
      // Tests spend much of their time waiting for a database.
      maxWorkers: Math.min(availableParallelism() + 1, 4),
      projects: [
        { test: { name: 'unit', include: ['test/unit/*.test.ts'], ...shared({ runsSlow: isAll }) } },
        ...(isAll ? availableDatabases() : ['libsql']).map((name) => projectFor(name, isAll)),
      ],
    },
  }
})
