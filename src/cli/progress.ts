import { number } from './output'

const BAR_WIDTH = 20
const CLEAR_LINE = '\r\u001b[K'

function duration(seconds: number): string {
  const whole = Math.ceil(seconds)
  if (whole < 60) return `${whole}s`
  return whole < 3600
    ? `${Math.floor(whole / 60)}m ${whole % 60}s`
    : `${Math.floor(whole / 3600)}h ${Math.floor(whole / 60) % 60}m`
}

/** Shows progress on stderr: one line that redraws itself on a terminal, and a line now and then elsewhere. */
export class Progress {
  readonly #start = performance.now()
  readonly #isTerminal = process.stderr.isTTY && process.env.TERM !== 'dumb'
  #shownAt = -Infinity

  constructor(private readonly label: string) {}

  update(done: number, expected: number): void {
    const now = performance.now()
    if (now - this.#shownAt < (this.#isTerminal ? 100 : 2000) && done < expected) return
    this.#shownAt = now
    const total = Math.max(done, expected)
    const rate = (1000 * done) / (now - this.#start)
    const counts = `${number(done)}/${number(total)} rows, ${number(rate)} rows/s, ${duration((total - done) / rate)} left`
    if (!this.#isTerminal) return void process.stderr.write(`${this.label}: ${counts}\n`)
    const bar = '#'.repeat(Math.round((BAR_WIDTH * done) / total)).padEnd(BAR_WIDTH, '-')
    // A line that wraps cannot be redrawn.
    const line = `${this.label} [${bar}] ${Math.floor((100 * done) / total)}% ${counts}`
    process.stderr.write(CLEAR_LINE + line.slice(0, (process.stderr.columns || 80) - 1))
  }

  clear(): void {
    if (this.#isTerminal) process.stderr.write(CLEAR_LINE)
  }
}
