import { AsyncLocalStorage } from "node:async_hooks";

/**
 * Runs an `import()` outside the caller's async context. Deno 2.9.6 leaves that context behind, and
 * `Deno.serve` then calls every handler in it: in another request's transaction, for one.
 */
export const detached: <T>(load: () => Promise<T>) => Promise<T> = AsyncLocalStorage.snapshot();
