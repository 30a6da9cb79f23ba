import type { IConnection } from "../../databases/connection.ts";
import { runsFirst } from "../../databases/transactions/transaction.ts";
import type { TransactionStatus } from "../../databases/transactions/types.ts";
import type { ICacheStore } from "./cache_store.ts";

interface Eviction {
  readonly transaction: Pick<TransactionStatus, "state">;
  failed: boolean;
}

/** The evictions that have not yet reached their store, by key. All mappers of the process share it. */
const pending = new Map<string, Set<Eviction>>();

/** Milliseconds for which a write whose outcome is unknown may still land. */
const MAY_LAND_FOR = 60_000;

/**
 * Removes keys after the outermost COMMIT. Outside a transaction it does so at once, and `state` is
 * the outcome of the write.
 */
export async function evict(
  db: IConnection,
  cache: ICacheStore,
  keys: string[],
  state: "committed" | "unknown" = "committed",
): Promise<void> {
  const transaction = db.currentTransaction();
  const eviction: Eviction = { transaction: transaction ?? { state }, failed: false };
  for (const key of keys) pending.getOrInsertComputed(key, () => new Set()).add(eviction);
  const end = () => keys.forEach((key) => forget(key, eviction));
  const remove = async () => {
    try {
      await cache.delete(keys);
      end();
    } catch (error) {
      eviction.failed = true;
      throw error;
    }
  };
  const run = () => {
    if (eviction.transaction.state !== "unknown") return remove();
    // A read may cache the old row again, so the eviction stays pending.
    Deno.unrefTimer(setTimeout(() => remove().catch(() => {}), MAY_LAND_FOR));
    return cache.delete(keys);
  };
  if (!transaction) return await run();
  // Another callback may tell a different process to read the row.
  db.afterCommit(runsFirst(run));
  db.afterRollback(end);
}

/** Reads a key, after removing it if a commit's eviction is still under way or has failed. */
export async function readFresh(cache: ICacheStore, key: string): Promise<string | null> {
  const due = [...pending.get(key) ?? []].filter((it) =>
    ["committed", "unknown"].includes(it.transaction.state)
  );
  if (due.length > 0) await cache.delete([key]);
  for (const eviction of due) if (eviction.failed) forget(key, eviction);
  return await cache.get(key);
}

function forget(key: string, eviction: Eviction): void {
  const evictions = pending.get(key);
  if (evictions?.delete(eviction) && evictions.size === 0) pending.delete(key);
}
