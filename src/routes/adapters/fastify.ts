import type { FastifyPluginCallback, FastifyRequest } from 'fastify'
import type { Includes, Routes } from '../types'
import { below, checkOptions, decide, withoutHost, type RedirectOptions, type RouteMatch } from './decide'

export type { RedirectOptions }

declare module 'fastify' {
  interface FastifyRequest {
    /** The records of a canonical URL. */
    friendly?: RouteMatch
  }
}

/**
 * A plugin that redirects stale URLs. For a canonical one, it leaves the records in `request.friendly`.
 *
 * @example
 * await app.register(friendlyRedirect(routes))
 * app.get('/posts/:post', async (request) => request.friendly?.record)
 */
export function friendlyRedirect<
  C,
  Names extends string,
  const I extends Includes<C> = Includes<C>,
  Filtered extends PropertyKey = never,
>(
  routes: Routes<C, Names>,
  options: RedirectOptions<C, FastifyRequest, I, Filtered> = {},
): FastifyPluginCallback<{ prefix?: string }> {
  checkOptions(routes, options)
  const plugin: FastifyPluginCallback<{ prefix?: string }> = (app, { prefix = '' }, done) => {
    if (!app.hasRequestDecorator('friendly')) app.decorateRequest('friendly', undefined)
    // As late as can be, so that `where` and `client` see what authentication hooks have set.
    app.addHook('preHandler', async (request, response) => {
      const mounted = below(app.prefix + prefix, withoutHost(request.url))
      const { reply, found } = mounted
        ? await decide(routes, options, request, { method: request.method, ...mounted })
        : {}
      if (found) request.friendly = found
      return reply && response.code(reply.status).headers(reply.headers).send()
    })
    done()
  }
  // Fastify's own mark for a plugin whose hooks apply to the scope that registers it.
  return Object.assign(plugin, { [Symbol.for('skip-override')]: true })
}
