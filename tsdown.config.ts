import { defineConfig } from 'tsdown'

const library = {
  index: 'src/index.ts',
  sqids: 'src/sqids.ts',
  routes: 'src/routes/index.ts',
  express: 'src/routes/adapters/express.ts',
  fastify: 'src/routes/adapters/fastify.ts',
  fetch: 'src/routes/adapters/fetch.ts',
}

const deps = { neverBundle: ['#load-transliteration'] }

export default defineConfig([
  { entry: library, format: ['esm', 'cjs'], dts: true, deps },
  { entry: { cli: 'src/cli/main.ts' }, format: 'esm', dts: false, deps },
])
