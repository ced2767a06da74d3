// better-sqlite3 is compiled where no prebuilt binary can be downloaded, which takes minutes. So it is installed here,
// by `npm run test:all`, and not with the project's own dependencies.
export { PrismaBetterSqlite3 } from '@prisma/adapter-better-sqlite3'
export { default as Database } from 'better-sqlite3'
