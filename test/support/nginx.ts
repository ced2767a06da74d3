import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { createServer } from 'node:net'
import { join } from 'node:path'

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const { port } = server.address()
  await once(server.close(), 'close')
  return port
}

/** Sets nginx up with its defaults and an export, as the export says. `site` has the site's own directives. Returns its flags. */
export function configure(directory, text, { port, site }) {
  const isMap = text.startsWith('#')
  const include = 'include redirects.conf;'
  const forServer = text.match(/^# .*[{};]$/gm)?.map((line) => line.slice(2))
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((name) => `${name}_temp_path .;`)
  writeFileSync(join(directory, 'redirects.conf'), text)
  writeFileSync(
    join(directory, 'nginx.conf'),
    `daemon off; master_process off; pid nginx.pid; error_log stderr warn; events {}
    http { access_log off; ${temporary.join(' ')} ${isMap ? include : ''}
      server { listen 127.0.0.1:${port}; ${isMap ? forServer.join('\n') : include} ${site} } }`,
  )
  return ['-p', directory, '-c', 'nginx.conf', '-e', 'stderr']
}
