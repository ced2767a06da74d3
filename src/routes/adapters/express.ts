import type { Request, RequestHandler } from 'express'
import type { Includes, Routes } from '../types'
import { checkOptions, decide, withoutHost, type RedirectOptions } from './decide'

export type { RedirectOptions }

/**
 * Middleware that redirects stale URLs. For a canonical one, it leaves the records in `res.locals.friendly`.
 *
 * @example
 * app.use(friendlyRedirect(routes))
 * app.get('/posts/:post', (req, res) => res.json(res.locals.friendly?.record))
 */
export function friendlyRedirect<
  C,
  Names extends string,
  const I extends Includes<C> = Includes<C>,
  Filtered extends PropertyKey = never,
>(routes: Routes<C, Names>, options: RedirectOptions<C, Request, I, Filtered> = {}): RequestHandler {
  checkOptions(routes, options)
  return (request, response, next) => {
    decide(routes, options, request, {
      method: request.method,
      target: withoutHost(request.url),
      mount: request.baseUrl,
    })
      .then(({ reply, found }) => {
        if (reply) return void response.status(reply.status).set(reply.headers).end()
        if (found) response.locals.friendly = found
        next()
      })
      .catch(next)
  }
}
