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
  /** The schema that it left, if it ended as applied, so that the next one can follow. */
  schema?: Snapshot;
}

/** Runs the last of some migrations up, down and up again. The others have made `before`. */
export async function replay(
  name: string,
  types: readonly MigrationClass[],
  before: Snapshot,
  connection: IConnection,
  resolver: IMigrationResolver,
  options: Pick<MigrationOptions, "signal">,
): Promise<Replayed> {
  const found: Replayed = { faults: [], warnings: [], statements: [] };
  const compare = (expected: Snapshot, actual: Snapshot, fault: string) => {
    const all = differences(expected, actual);
    found.faults.push(...all.map((difference) => `Migration "${name}": ${fault}: ${difference}`));
    return all.length === 0;
  };
  try {
    const migration = await resolver.resolve(types.at(-1)!);
    const watched = { up: () => watchUp(migration, connection, found) };
    await new Migrator(types, connection, { resolve: () => watched }).runMigrations(options);
    const after = await takeSnapshot(connection);
    found.warnings.push(...removals(before, after));

    if (typeof migration.down !== "function") {
      found.warnings.push("it has no down(), so it cannot be rolled back");
      return { ...found, schema: after };
    }
    const migrator = new Migrator(types, connection, resolver);
    await migrator.rollBackMigrations(1, options);
    const undone = await takeSnapshot(connection);
    const isRestored = compare(before, undone, "down() does not restore the schema");
    await migrator.runMigrations(options);
    found.schema = await takeSnapshot(connection);
    if (isRestored) compare(after, found.schema, "up() gives another schema the second time");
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
