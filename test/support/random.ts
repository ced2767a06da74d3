import { SETUPS } from './setups'
import { kind } from './suite'

/** The settings of a random test whose whole round has `numRuns` runs. `npm test` takes a fifth of those. */
export const round = (numRuns) => ({
  seed: Number(process.env.MODEL_SEED ?? SETUPS[kind].seed),
  numRuns: Number(
    process.env.MODEL_RUNS ?? (process.env.TEST_SHORT_ROUNDS ? Math.ceil(numRuns / 5) : numRuns),
  ),
})
