/**
 * Opulent: views, a container, query builders, an ORM and migrations for Deno.
 * Each package is also a sub-path, such as `@opulent/framework/views`.
 *
 * @module
 */
export * from "./databases/mod.ts";
export * from "./framework/mod.ts";
export * from "./ioc/mod.ts";
export * from "./migrations/mod.ts";
export * from "./orm/mod.ts";
export * from "./query_builders/mod.ts";
export * from "./views/mod.ts";
