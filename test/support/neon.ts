// Stands in for Neon's proxy, in front of a local PostgreSQL, so that the real adapters and driver can run.
import { once } from 'node:events'
import { connect } from 'node:net'
import { neonConfig } from '@neondatabase/serverless'
import pg from 'pg'
import { createWebSocketStream, WebSocket, WebSocketServer } from 'ws'

export async function startNeon(url) {
  const { hostname, port } = new URL(url)
  const sockets = new WebSocketServer({ host: '127.0.0.1', port: 0 })
  sockets.on('connection', (socket) => {
    const [client, database] = [createWebSocketStream(socket), connect(Number(port || 5432), hostname)]
    client.on('error', () => database.destroy()).pipe(database)
    database.on('error', () => client.destroy()).pipe(client)
  })
  await once(sockets, 'listening')

  const pool = new pg.Pool({ connectionString: url })
  async function fetchFunction(_, { body }) {
    const { query: text, params: values } = JSON.parse(body)
    const types = { getTypeParser: () => (text) => text }
    return pool.query({ text, values, rowMode: 'array', types }).then(
      ({ command, rowCount, rows, fields }) => Response.json({ command, rowCount, rows, fields }),
      (error) => Response.json({ ...error, message: error.message }, { status: 400 }),
    )
  }

  Object.assign(neonConfig, {
    webSocketConstructor: WebSocket,
    wsProxy: () => `127.0.0.1:${sockets.address().port}`,
    useSecureWebSocket: false,
    pipelineConnect: false,
    fetchFunction,
  })
  return async () => {
    sockets.close()
    await pool.end()
  }
}
