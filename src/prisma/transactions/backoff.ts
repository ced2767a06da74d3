import { faultOf } from '../faults'

/** Short, since a caller's transaction has five seconds by default. */
const MAX_PAUSE_MS = 60
const BUSY_TIMEOUT_MS = 5000

/** Waits for a random time that grows with the attempt, so that rivals stop meeting. */
export function backOff(attempt: number, longest = MAX_PAUSE_MS): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, Math.random() * Math.min(2 ** attempt, longest)))
}

/** Runs `work` again while another process has locked the database, and in the end throws the database's error. */
export async function whileBusy<T>(work: () => Promise<T>, timeout = BUSY_TIMEOUT_MS): Promise<T> {
  const start = Date.now()
  for (let attempt = 1; ; attempt++) {
    try {
      return await work()
    } catch (error) {
      if (faultOf(error)?.kind !== 'busy' || Date.now() - start >= timeout) throw error
      await backOff(attempt)
    }
  }
}
