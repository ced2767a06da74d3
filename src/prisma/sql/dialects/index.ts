import { ConfigError } from '../../../core/errors'
import type { Dialect, Server } from './dialect'
import { mysql } from './mysql'
import { postgresql } from './postgresql'
import { sqlite } from './sqlite'

export function dialectFor(provider: string, server: Server): Dialect {
  if (provider === 'postgresql' || provider === 'postgres') return postgresql(() => server.schemaName)
  if (provider === 'mysql') return mysql(server)
  if (provider === 'sqlite') return sqlite
  throw new ConfigError(`the ${provider} provider is not supported. Use postgresql, mysql or sqlite.`, {
    model: '',
  })
}
