// The tests of the command line run the built package. Building it once keeps them from replacing it under each other.
import { execFileSync } from 'node:child_process'
import { root } from '../../scripts/generate.js'

export default () => void execFileSync('npm', ['run', '-s', 'build'], { cwd: root })
