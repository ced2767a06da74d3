import { expect, test } from 'vitest'
import { friendlyId } from '../../../src'
import { nameOfDatabase } from '../../../src/cli/database'
import { internalsOf } from '../../../src/client/introspect'
import { connect } from '../../support/database'
import { provider, useDatabase } from '../../support/suite'

const { database } = await useDatabase()

test('the command line names the database, and no credential', async () => {
  const url = new URL(database.url)
  // A server that trusts loopback takes any password.
  if (provider === 'postgresql') url.password ||= 'secret'
  const prisma = await connect({ ...database, url: provider === 'postgresql' ? url.href : database.url })
  const db = prisma.$extends(friendlyId({ models: { post: { from: 'title' } } }))
  const name = await nameOfDatabase(await internalsOf(db, 'post').caller()).finally(() =>
    prisma.$disconnect(),
  )
  expect(name).toContain(url.pathname.slice(1))
  expect(name).toContain(url.port)
  expect(name).not.toContain(url.password || '@')
})
