import { checksumOf } from "../checksums/checksum.ts";
import { MigrationException } from "../migration_exception.ts";
import type { Entry } from "../migration_status.ts";
import type { Ledger } from "./executed_migration_repository.ts";

// These correct the ledger without running anything, and give the names that they changed.

/** Records a migration as applied or pending. By default a half-done one goes back to where it was. */
export async function repair(
  ledger: Ledger,
  entries: readonly Entry[],
  { name, as }: { name?: string; as?: "applied" | "pending" },
): Promise<string[]> {
  if (as !== undefined && as !== "applied" && as !== "pending") {
    throw new MigrationException(`Cannot repair as "${as}": use "applied" or "pending"`);
  }
  const chosen = named(entries, name).filter(({ state, record }) =>
    state === "dirty" || name !== undefined && as === (record ? "pending" : "applied")
  );
  if (chosen.length > 0) await ledger.prepare();
  for (const entry of chosen) {
    const wanted = as ?? (entry.record!.state === "reverting" ? "applied" : "pending");
    await (wanted === "applied" ? saveAsApplied(ledger, entry) : ledger.delete(entry.record!.name));
  }
  return chosen.map(({ name }) => name);
}

/** Stores the checksums of applied migrations that are edited, or have none. */
export async function acceptEdits(
  ledger: Ledger,
  entries: readonly Entry[],
  name?: string,
): Promise<string[]> {
  const chosen = named(entries, name).filter(({ state, record }) =>
    state === "edited" || state === "applied" && record!.checksum === null
  );
  if (chosen.length > 0) await ledger.prepare();
  for (const entry of chosen) await saveAsApplied(ledger, entry);
  return chosen.map(({ name }) => name);
}

/** The entry of a name or, without one, all. */
function named(entries: readonly Entry[], name: string | undefined): readonly Entry[] {
  if (name === undefined) return entries;
  const found = entries.find((entry) => entry.name === name);
  if (found) return [found];
  throw new MigrationException(`Cannot find a migration named "${name}"`);
}

function saveAsApplied(ledger: Ledger, { name, type, record }: Entry): Promise<void> {
  const checksum = type ? checksumOf(type) : record!.checksum;
  return ledger.save({ name: record?.name ?? name, state: "applied", checksum, error: null });
}
