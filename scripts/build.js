// Builds dist/. It calls tsdown as a library, since its command greets Node 20 with a deprecation warning.
import { build } from 'tsdown'

const library = {
  index: 'src/index.ts',
  text: 'src/text/index.ts',
  pinyin: 'src/pinyin.ts',
  sqids: 'src/sqids.ts',
  routes: 'src/routes/index.ts',
  express: 'src/routes/adapters/express.ts',
  fastify: 'src/routes/adapters/fastify.ts',
  fetch: 'src/routes/adapters/fetch.ts',
}

// The schema parser and koroman are development dependencies, so they are bundled. NOTICES.md has their licences.
const deps = {
  neverBundle: ['#load-transliteration'],
  onlyBundle: ['@loancrate/prisma-schema-parser', 'koroman'],
}
const shared = { config: false, logLevel: 'error', deps }

await build({ ...shared, entry: library, format: ['esm', 'cjs'], dts: true })
await build({ ...shared, entry: { cli: 'src/cli/main.ts' }, format: 'esm', dts: false, clean: false })
