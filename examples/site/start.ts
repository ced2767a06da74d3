import { serve } from '@hono/node-server'
import { app } from './app'
import { seed } from './db'

await seed()
serve({ fetch: app.fetch, hostname: '127.0.0.1', port: Number(process.env.PORT ?? 3000) }, ({ port }) => {
  console.log(`The example site is at http://127.0.0.1:${port}/. Its data lasts until you stop it.`)
})
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit())
