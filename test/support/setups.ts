/** `more` names the files under test/particular that apply. */
export const SETUPS = {
  'better-sqlite3': { provider: 'sqlite', more: ['rails', 'http', 'cli', 'site'] },
  libsql: { provider: 'sqlite', more: ['rails'] },
  postgresql: { provider: 'postgresql', variable: 'TEST_POSTGRES_URL', more: ['rails', 'postgresql'] },
  mariadb: { provider: 'mysql', variable: 'TEST_MARIADB_URL', more: [] },
}

/** SQLite always, and each server whose variable is set. With TEST_ALL_DATABASES, a missing one is an error. */
export function availableDatabases() {
  return Object.entries(SETUPS).flatMap(([name, { variable }]) => {
    if (!variable || process.env[variable]) return [name]
    if (process.env.TEST_ALL_DATABASES) throw new Error(`Set ${variable} to run the suite on ${name}.`)
    return []
  })
}
