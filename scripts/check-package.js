// Checks the package as a user gets it: packed, and installed into an empty project.
// With --git, it is installed from this repository's git URL instead of from the tarball.
import assert from 'node:assert/strict'
import { execFileSync } from 'node:child_process'
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { runInNewContext } from 'node:vm'
import { root } from './generate.js'

const project = mkdtempSync(join(tmpdir(), 'friendly-id-package-'))
const read = (file) => readFileSync(join(root, file), 'utf8')
const { name, version, exports, devDependencies } = JSON.parse(read('package.json'))

function run(cwd, command, ...args) {
  console.log(`$ ${command} ${args.join(' ')}`)
  try {
    return execFileSync(command, args, { cwd, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] })
  } catch (error) {
    throw new Error(`It failed:\n${error.stdout}`, { cause: error })
  }
}

function write(file, text) {
  mkdirSync(dirname(join(project, file)), { recursive: true })
  writeFileSync(join(project, file), text)
}

const blocks = (file, language) =>
  [...read(file).matchAll(new RegExp(`^\`\`\`${language}\\n([^]*?)^\`\`\``, 'gm'))].map(([, code]) => code)

/** The commands on the README's first screen, each as its words. The first installs the packages. */
const readmeCommands = blocks('README.md', 'sh')[0]
  .replace(/#.*/g, '')
  .trim()
  .split(/\n|&&/)
  .map((line) => line.trim().split(/\s+/))

function install() {
  run(root, 'npm', 'pack', '--loglevel=error', '--pack-destination', project)
  const tarball = join(project, `${name}-${version}.tgz`)
  run(root, 'npx', 'publint', '--strict', tarball)
  run(root, 'npx', 'attw', tarball)

  write('package.json', '{ "type": "module", "private": true }')
  const tools = [
    '@prisma/adapter-pg',
    'tsx',
    'express',
    'fastify',
    'hono',
    'pinyin-pro',
    'esbuild',
    'entities',
    'fast-xml-parser',
    'vitest',
    '@types/express',
    '@types/node',
  ]
  const locked = JSON.parse(read('package-lock.json')).packages
  const source = process.argv.includes('--git') ? `git+${pathToFileURL(root)}` : tarball
  // The README's own command, with this package taken from here.
  const [command, ...args] = readmeCommands[0]
  run(project, command, ...args.map((word) => (word === name ? source : word)))
  const compilers = [`typescript@${devDependencies.typescript}`, 'typescript-newest@npm:typescript@latest']
  run(
    project,
    'npm',
    'install',
    '--loglevel=error',
    ...compilers,
    ...tools.map((tool) => `${tool}@${locked[`node_modules/${tool}`].version}`),
  )
}

/** What an application installs for this package alone: its dependencies, and theirs. */
function countPackages() {
  const { packages } = JSON.parse(readFileSync(join(project, 'package-lock.json'), 'utf8'))
  const names = new Set([name])
  for (const next of names) {
    const entry = packages[`node_modules/${name}/node_modules/${next}`] ?? packages[`node_modules/${next}`]
    for (const dependency of Object.keys({ ...entry.dependencies, ...entry.optionalDependencies }))
      names.add(dependency)
  }
  console.log(`It installs ${names.size} packages, itself included.`)
  assert.ok(names.size <= 15, [...names].join(', '))
}

/** The text entry as one file for a browser, run where there is nothing of Node's. */
function bundleText() {
  write(
    'preview.js',
    `import { toSlug } from '${name}/text'\nglobalThis.slug = toSlug('Київ 인천 まっちゃ 你', { locale: 'uk' })`,
  )
  run(
    project,
    'npx',
    'esbuild',
    'preview.js',
    '--bundle',
    '--platform=browser',
    '--outfile=bundle.js',
    '--log-level=error',
  )
  const bundle = readFileSync(join(project, 'bundle.js'), 'utf8')
  assert.doesNotMatch(bundle, /friendly_id_slugs|parsePrismaSchema/)
  assert.equal(runInNewContext(`${bundle};slug`), 'kyiv-incheon-matcha-ni')
}

function runReadme() {
  const header =
    'generator client {\n  provider = "prisma-client"\n  output = "../generated/prisma"\n}\ndatasource db {\n  provider = "sqlite"\n}\n'
  write('prisma/schema.prisma', `${header}\n${blocks('README.md', 'prisma')[0]}`)
  write(
    'prisma.config.ts',
    "export default { schema: 'prisma/schema.prisma', datasource: { url: 'file:dev.db' } }",
  )
  for (const command of readmeCommands.slice(1)) run(project, ...command)

  write(
    'readme.ts',
    `${blocks('README.md', 'ts')[0]}\nconsole.log(JSON.stringify([await db.post.findMany(), found]))`,
  )
  const [posts, found] = JSON.parse(run(project, 'npx', 'tsx', 'readme.ts'))
  assert.deepEqual(
    posts.map(({ slug }) => slug),
    ['goodbye', 'hello-world--2'],
  )
  assert.deepEqual(found, { record: posts[0], param: 'goodbye', matchedBy: 'history', redirect: true })

  write('db.ts', blocks('README.md', 'ts')[0].replace(/^.*await [^]*/m, ''))
  assert.match(
    run(project, 'npx', 'friendly-id', 'check', '--client', 'db.ts'),
    /post: 2 checked, no problems/,
  )
}

function loadEveryEntry() {
  const entries = Object.keys(exports)
    .filter((path) => path !== './package.json')
    .map((path) => name + path.slice(1))
  write('all.mjs', entries.map((entry) => `import '${entry}'`).join('\n'))
  write(
    'all.cjs',
    `${entries.map((entry) => `require('${entry}')`).join('\n')}
    console.log(require('${name}').toSlug('Привет, C'), Object.keys(require.cache).filter((file) => /node_modules.(commander|jiti|express|fastify|error-cause)\\b/.test(file)))`,
  )
  run(project, 'node', 'all.mjs')
  assert.equal(run(project, 'node', 'all.cjs').trim(), 'privet-c []')
}

/** AWS Lambda runs Node with this flag, under which CommonJS cannot require an ES module. */
function spellAsOnLambda() {
  const text = 'Größe Київ Ναύπλιο მცხეთა Երևան 인천 まっちゃ 银行 भारत'
  const print = `console.log(toSlug('${text}', { romanize: pinyin, locale: 'uk' }))`
  write('spell.mjs', `import { toSlug } from '${name}'\nimport { pinyin } from '${name}/pinyin'\n${print}`)
  write(
    'spell.cjs',
    `const { toSlug } = require('${name}'), { pinyin } = require('${name}/pinyin')\n${print}`,
  )
  for (const file of ['spell.mjs', 'spell.cjs', 'all.cjs']) {
    const output = run(project, 'node', '--no-experimental-require-module', file)
    assert.match(
      output,
      /^(grosse-kyiv-nafplio-mtskheta-yerevan-incheon-matcha-yin-hang-[a-z]+|privet-c \[\])$/m,
    )
  }
}

/** The type tests, and every TypeScript example in the docs as a module of its own. */
function checkTypes() {
  for (const client of ['test-postgresql', 'legacy', 'rails-sqlite', 'auth-sqlite', 'shop-sqlite']) {
    cpSync(join(root, 'generated', client, 'client'), join(project, 'generated', client, 'client'), {
      recursive: true,
    })
  }
  cpSync(join(root, 'test/types'), join(project, 'test/types'), { recursive: true })
  for (const page of [
    'README.md',
    ...readdirSync(join(root, 'docs'))
      .filter((file) => file.endsWith('.md'))
      .map((file) => `docs/${file}`),
  ]) {
    for (const [index, code] of blocks(page, 'ts').entries()) {
      // `check:frameworks` builds the files of the framework guide, and Prisma 8 cannot be installed beside this Prisma.
      const isElsewhere =
        (page === 'docs/frameworks.md' && code.startsWith('//')) || page === 'docs/prisma-8.md'
      if (!isElsewhere && (page !== 'README.md' || index > 0))
        write(`test/types/${page.replace(/\W/g, '-')}-${index}.ts`, `${code}\nexport {}\n`)
    }
  }
  write('test/types/readme.ts', "import '../../readme'")
  write(
    'test/types/commonjs.cts',
    `import library = require('${name}')\nexport const slug: string = library.toSlug('A')`,
  )
  for (const compiler of ['typescript', 'typescript-newest'])
    run(project, 'node', `node_modules/${compiler}/bin/tsc`, '-p', 'test/types')
}

try {
  install()
  countPackages()
  runReadme()
  bundleText()
  loadEveryEntry()
  spellAsOnLambda()
  checkTypes()
  console.log('The package works as installed.')
} finally {
  rmSync(project, { recursive: true, force: true })
}
