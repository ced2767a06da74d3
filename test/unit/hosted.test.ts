// Hosted services, of which only what the client is given, or sends, can be tested here.
import { expect, test, vi } from 'vitest'
import { PrismaClient } from '../../generated/test-sqlite/client/client'
import { friendlyId } from '../../src'
import { faultOf } from '../../src/prisma/faults'

const extension = friendlyId({ models: { post: { from: 'title', history: true } } })

test.each(['@prisma/adapter-d1', '@prisma/adapter-d1-http'])('%s is refused at $extends', (adapterName) => {
  const prisma = new PrismaClient({ adapter: { adapterName, provider: 'sqlite' } })
  expect(() => prisma.$extends(extension)).toThrow(/D1 has no transactions/)
})

test('a transaction through Accelerate asks for no more time than that allows', async () => {
  const prisma = new PrismaClient({ accelerateUrl: 'prisma://127.0.0.1/?api_key=unused' })
  const transaction = vi.spyOn(prisma._engine, 'transaction').mockRejectedValue(new Error('Not sent.'))
  await expect(prisma.$extends(extension).post.create({ data: { title: 'A' } })).rejects.toThrow('Not sent.')
  expect(transaction.mock.calls).toMatchObject([['start', {}, { timeout: 15_000 }]])
})

test.each([
  'vttablet: rpc error: code = Canceled desc = (errno 2013) due to context deadline exceeded, elapsed time: 20.001s',
  'vttablet: rpc error: code = Aborted desc = transaction 16: in use: in use: for tx killer rollback',
])("PlanetScale's timeout is recognised: %s", (message) => {
  expect(faultOf(new Error(message))).toEqual({ kind: 'expired' })
})
