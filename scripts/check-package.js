// Checks the package as a user gets it: packed, and installed into an empty folder by the README's steps.
// With --git, it is installed from this repository's git URL instead of from the tarball.
import assert from 'node:assert/strict'
import { execFileSync } from 'node:child_process'
import {
  appendFileSync,
  cpSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { runInNewContext } from 'node:vm'
import { root } from './generate.js'

const scratch = mkdtempSync(join(tmpdir(), 'friendly-id-package-'))
const project = join(scratch, 'project')
mkdirSync(project)
const read = (file) => readFileSync(join(root, file), 'utf8')
const { name, version, exports, devDependencies } = JSON.parse(read('package.json'))

const env = { ...process.env, CHECKPOINT_DISABLE: '1' }

function run(cwd, command, ...args) {
  console.log(`$ ${command} ${args.join(' ')}`)
  try {
    return execFileSync(command, args, { cwd, env, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] })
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

/** The README's blocks of commands, each command as its words. */
const [firstScreen, inEmptyFolder, runMain] = blocks('README.md', 'sh').map((block) =>
  block
    .replace(/#.*/g, '')
    .trim()
    .split(/\n|&&/)
    .map((line) => line.trim().split(/\s+/)),
)

/** What to install in place of this package's name. */
function pack() {
  if (process.argv.includes('--git')) return `git+${pathToFileURL(root)}`
  run(root, 'npm', 'pack', '--loglevel=error', '--pack-destination', scratch)
  const tarball = join(scratch, `${name}-${version}.tgz`)
  run(root, 'npx', 'publint', '--strict', tarball)
  run(root, 'npx', 'attw', tarball)
  return tarball
}

/** Follows the README from an empty folder, and writes only what it says to copy. */
function followReadme(source) {
  for (const command of inEmptyFolder) run(project, ...command)
  appendFileSync(join(project, 'prisma/schema.prisma'), `\n${blocks('README.md', 'prisma')[0]}`)
  for (const command of firstScreen) run(project, ...command.map((word) => (word === name ? source : word)))
  write('main.ts', blocks('README.md', 'ts')[0])
  assert.match(run(project, ...runMain[0]), /^hello-world--2 /)
}

/** What the other checks need beside the README's packages. */
function installTools() {
  const tools = [
    '@prisma/adapter-pg',
    'express',
    'fastify',
    'hono',
    'pinyin-pro',
    'esbuild',
    'entities',
    'fast-xml-parser',
    'zod',
    'vitest',
    '@types/express',
    '@types/node',
  ]
  const locked = JSON.parse(read('package-lock.json')).packages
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

/** Runs the README's example again on empty tables, to compare all that it stores and finds. */
function checkReadmeResults() {
  rmSync(join(project, 'dev.db'))
  run(project, 'npx', 'prisma', 'db', 'push')
  write(
    'readme.ts',
    `${blocks('README.md', 'ts')[0]}\nconsole.log(JSON.stringify([await db.post.findMany(), found]))`,
  )
  const [posts, found] = JSON.parse(run(project, 'npx', 'tsx', 'readme.ts').trim().split('\n').at(-1))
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
  write('test/types/readme.ts', "import '../../main'")
  write(
    'test/types/commonjs.cts',
    `import library = require('${name}')\nexport const slug: string = library.toSlug('A')`,
  )
  for (const compiler of ['typescript', 'typescript-newest'])
    run(project, 'node', `node_modules/${compiler}/bin/tsc`, '-p', 'test/types')
}

try {
  followReadme(pack())
  checkReadmeResults()
  installTools()
  countPackages()
  bundleText()
  loadEveryEntry()
  spellAsOnLambda()
  checkTypes()
  console.log('The package works as installed.')
} finally {
  rmSync(scratch, { recursive: true, force: true })
}
