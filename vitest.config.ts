import { availableParallelism } from 'node:os'
import { fileURLToPath } from 'node:url'
import { defineConfig } from 'vitest/config'
import { hasPrisma } from './scripts/generate.js'
import { availableDatabases, SETUPS, V8_FLAGS } from './test/support/setups.ts'

// A larger young generation saves a tenth of the suite's time.
const execArgv = [...V8_FLAGS, '--min-semi-space-size=64', '--max-semi-space-size=128']
// Each file has a database of its own, so files can share a worker and the modules that it has loaded.
const shared = { testTimeout: 120_000, hookTimeout: 120_000, isolate: false, execArgv }

export default defineConfig({
  test: {
    // Tests spend much of their time waiting for a database.
    maxWorkers: Math.min(availableParallelism() + 1, 4),
    projects: [
      { test: { name: 'unit', include: ['test/unit/*.test.ts'], ...shared } },
      ...availableDatabases().map((name) => ({
        test: {
          name,
          include: [
            'test/behaviour/**/*.test.ts',
            ...SETUPS[name].more.map((file) => `test/${file}.test.ts`),
          ],
          exclude: hasPrisma('7.4') ? [] : ['**/partial-indexes.*'],
          // The real adapter for Prisma Postgres runs on a stand-in for its transport.
          alias: { '@prisma/ppg': fileURLToPath(new URL('test/support/ppg.ts', import.meta.url)) },
          server: { deps: { inline: ['@prisma/adapter-ppg'] } },
          env: { TEST_DATABASE: name },
          globalSetup: SETUPS[name].more.includes('apps/*') ? 'test/support/build.ts' : [],
          ...shared,
        },
      })),
    ],
  },
})
