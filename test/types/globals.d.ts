// What the examples in the docs use without declaring it.
declare const prisma: import('../../generated/test-postgresql/client/client').PrismaClient
declare const railsPrisma: import('../../generated/rails-sqlite/client/client').PrismaClient
declare const authPrisma: import('../../generated/auth-sqlite/client/client').PrismaClient
declare const shopPrisma: import('../../generated/shop-sqlite/client/client').PrismaClient
declare const friendlyId: typeof import('prisma-extension-friendly-id').friendlyId
declare const db: typeof import('./db').db
declare const routes: typeof import('./db').routes
declare const post: import('../../generated/test-postgresql/client/client').Post
declare const app: import('express').Express

declare module 'next/*'
declare module '@nestjs/*'
declare module '*/app.module'
declare module '@zenstackhq/*'
declare module '@47ng/cloak'
declare module 'better-auth/*'
declare module 'server-only'
declare module 'vitest-mock-extended'
declare module '@/lib/db' {
  export const db: typeof import('./db').db
}
declare module '*/generated/prisma/client' {
  export const PrismaClient: typeof import('../../generated/test-postgresql/client/client').PrismaClient
}
