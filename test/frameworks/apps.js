// What each application needs beside the files that docs/frameworks.md gives. Each has a home page with two links.

/** The Pages Router mixes the route's own parameters into a click's query, and these must not be taken for those. */
export const OLD_QUERY = '?from=posts&q=&x=1'

const links = (tag, attribute) =>
  ['old', 'current']
    .map(
      (name) =>
        `<${tag} ${attribute}="/posts/${name}-title${name === 'old' ? OLD_QUERY : ''}">${name}</${tag}>`,
    )
    .join(' ')

// A page that has hydrated marks itself, so that the test knows that a click will not load a new document.
const MARK = 'window.isHydrated = true'

const nextHome = `'use client'
import Link from 'next/link'
import { useEffect } from 'react'
export default function Home() { useEffect(() => { ${MARK} }, []); return <nav>${links('Link', 'href')}</nav> }`

const next = (root, { config, ...app }) => ({
  ...app,
  heading: 'Next.js',
  imported: ['/2019/launch.html', '/?p=7'],
  client: 'lib/db.ts',
  build: ['next', 'build'],
  start: ['../../node_modules/.bin/next', 'start', '--hostname', '127.0.0.1'],
  files: {
    ...app.files,
    'next.config.js': `export default ${JSON.stringify({ ...config, turbopack: { root }, typescript: { ignoreBuildErrors: true } })}`,
  },
})

export const appsIn = (root) => ({
  sveltekit: {
    heading: 'SvelteKit',
    client: 'src/lib/server/db.ts',
    build: ['vite', 'build'],
    start: ['build'],
    hasCommand: true,
    files: {
      'vite.config.js': `import adapter from '@sveltejs/adapter-node'
        import { sveltekit } from '@sveltejs/kit/vite'
        export default { plugins: [sveltekit({ adapter: adapter(), experimental: { remoteFunctions: true } })], ssr: { external: true } }`,
      'src/app.html': '<!doctype html><head>%sveltekit.head%</head><body><div>%sveltekit.body%</div></body>',
      'src/routes/+page.svelte': `<script>$effect(() => { ${MARK} })</script>${links('a', 'href')}`,
      'src/routes/posts/[post]/slug.remote.js': `import { command, getRequestEvent } from '$app/server'
        export const readSlug = command(() => getRequestEvent().locals.friendly.record.slug)`,
      'src/routes/posts/[post]/+page.svelte': `<script>
          import { readSlug } from './slug.remote.js'
          let { data } = $props()
          let slug = $state('')
          $effect(() => { window.isPostHydrated = true })
        </script>
        <h1>{data.post.title}</h1>
        <button onclick={async () => (slug = await readSlug())}>Read</button><output>{slug}</output>`,
    },
  },
  'react-router': {
    heading: 'React Router',
    client: 'app/db.server.ts',
    build: ['react-router', 'build'],
    start: ['../../node_modules/.bin/react-router-serve', 'build/server/index.js'],
    files: {
      'vite.config.js':
        "import { reactRouter } from '@react-router/dev/vite'\nexport default { plugins: [reactRouter()] }",
      'app/routes.ts': `import { index, route } from '@react-router/dev/routes'
        export default [index('routes/home.tsx'), route('posts/:post', 'routes/post.tsx')]`,
      'app/root.tsx': `import { Outlet, Scripts } from 'react-router'
        export default function Root() { return <html><body><Outlet /><Scripts /></body></html> }`,
      'app/routes/home.tsx': `import { useEffect } from 'react'
        import { Link } from 'react-router'
        export default function Home() { useEffect(() => { ${MARK} }, []); return <nav>${links('Link', 'to')}</nav> }`,
    },
  },
  'next-with-base-path': next(root, {
    config: { basePath: '/blog' },
    prefixes: ['/blog'],
    without: 'pages/',
    files: {
      'app/layout.tsx':
        'export default function Layout({ children }) { return <html><body>{children}</body></html> }',
      'app/page.tsx': nextHome,
    },
  }),
  'next-with-locales': next(root, {
    config: { i18n: { locales: ['en', 'de'], defaultLocale: 'en' } },
    prefixes: ['', '/de'],
    without: 'app/',
    files: { 'pages/index.tsx': nextHome },
  }),
})
