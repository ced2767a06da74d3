import { defineConfig } from 'tsdown'

const library = {
  index: 'src/index.ts',
  sqids: 'src/sqids.ts',
  routes: 'src/routes/index.ts',
  express: 'src/routes/adapters/express.ts',
  fastify: 'src/routes/adapters/fastify.ts',
  fetch: 'src/routes/adapters/fetch.ts',
}

export default defineConfig([
  { entry: library, format: ['esm', 'cjs'], dts: true },
  { entry: { cli: 'src/cli/main.ts' }, format: 'esm', dts: false },
])
