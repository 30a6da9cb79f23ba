import type { IConnection } from "../../databases/connection.ts";
import { interceptSession } from "../../databases/session_control.ts";
import { messageOf } from "../../internal/message_of.ts";
import { shorten } from "../../query_builders/invalid_query_exception.ts";
import type { Hazard } from "../engines/engine.ts";
import { engineOf } from "../engines/engine_of.ts";
import type { IMigrationResolver } from "../finding/migration_resolver.ts";
import type { IMigration, MigrationClass } from "../migration.ts";
import type { MigrationOptions } from "../migration_options.ts";
import { Migrator } from "../migrator.ts";
import { kindOf, writes } from "../statement_kind.ts";
import { differences, onlyIn, type Snapshot, takeSnapshot } from "./snapshot.ts";

/** The statements with which the builder and the migrator look, or keep their own records. */
const BOOKKEEPING = /\bopulent_trial\b|\bexecutedmigrations\b/;

/** What replaying one migration has shown. */
export interface Replayed {
  readonly faults: string[];
  /** What would disturb a live database, or the release that runs on it. */
  readonly warnings: string[];
  /** What `up()` sent to change the schema or the rows. */
  readonly statements: string[];
  /** Whether it ended as applied, so that the next one can follow. */
  isApplied: boolean;
}

/** Runs the last of some migrations up, down and up again, on a database that has the others. */
export async function replay(
  name: string,
  types: readonly MigrationClass[],
  connection: IConnection,
  resolver: IMigrationResolver,
  options: Pick<MigrationOptions, "signal">,
): Promise<Replayed> {
  const found: Replayed = { faults: [], warnings: [], statements: [], isApplied: false };
  const compare = async (expected: Snapshot, fault: string) => {
    const all = differences(expected, await takeSnapshot(connection));
    found.faults.push(...all.map((difference) => `Migration "${name}": ${fault}: ${difference}`));
    return all.length === 0;
  };
  try {
    const migration = await resolver.resolve(types.at(-1)!);
    const before = await takeSnapshot(connection);
    const watched = { up: () => watchUp(migration, connection, found) };
    await new Migrator(types, connection, { resolve: () => watched }).runMigrations(options);
    const after = await takeSnapshot(connection);
    found.warnings.push(...removals(before, after));

    if (typeof migration.down === "function") {
      const migrator = new Migrator(types, connection, resolver);
      await migrator.rollBackMigrations(1, options);
      const isRestored = await compare(before, "down() does not restore the schema");
      await migrator.runMigrations(options);
      if (isRestored) await compare(after, "up() gives another schema the second time");
    } else found.warnings.push("it has no down(), so it cannot be rolled back");
    found.isApplied = true;
  } catch (error) {
    // The advice that follows is for a real database.
    found.faults.push(messageOf(error).split("\nIt is half done")[0]);
  }
  return found;
}

async function watchUp(
  migration: IMigration,
  connection: IConnection,
  found: Replayed,
): Promise<void> {
  const { dialect } = connection;
  const hazards = await engineOf(dialect)
    .watchHazards(connection, (hazard) => found.warnings.push(describe(hazard)));
  using _judging = interceptSession(connection, hazards);
  using _listing = interceptSession(connection, (sql, values, send) => {
    if (writes(kindOf(dialect, sql)) && !BOOKKEEPING.test(sql)) found.statements.push(sql);
    return send(sql, values);
  });
  await migration.up();
}

function describe({ sql, table, rewrites, blocks }: Hazard): string {
  const effect = blocks ? `, and blocks its ${blocks} meanwhile` : "";
  return `it ${rewrites ? "rewrites" : "scans"} table "${table}"${effect}: ${shorten(sql)}`;
}

function removals(before: Snapshot, after: Snapshot): string[] {
  return onlyIn(before, after).filter(([, { kind }]) => ["table", "view", "column"].includes(kind))
    .map(([title]) => `it drops or renames ${title}, which the running release may still use`);
}
