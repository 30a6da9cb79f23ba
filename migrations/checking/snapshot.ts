import type { IConnection } from "../../databases/connection.ts";
import { engineOf } from "../engines/engine_of.ts";
import { SqlExecutedMigrationRepository } from "../ledger/sql_executed_migration_repository.ts";
import type { Definition } from "../schema/schema_engine.ts";

/** A schema's definitions by their titles, such as `column "users.email"`. */
export type Snapshot = ReadonlyMap<string, Definition>;

/** Reads all but the ledger and some other tables. The order of columns does not count. */
export async function takeSnapshot(
  connection: IConnection,
  exclude: readonly string[] = [],
): Promise<Snapshot> {
  const left = [SqlExecutedMigrationRepository.DEFAULT_TABLE_NAME, ...exclude];
  const all = await engineOf(connection.dialect).schema.definitions(connection);
  const snapshot = new Map<string, Definition>();
  for (const each of all) if (!left.includes(each.table!)) snapshot.set(titleOf(each), each);
  return snapshot;
}

function titleOf({ kind, table, name }: Definition): string {
  return `${kind} "${table && name ? `${table}.${name}` : table || name}"`;
}

/** What only the first snapshot has. A table stands for all that belongs to it. */
export function onlyIn(first: Snapshot, second: Snapshot): [title: string, Definition][] {
  const lacking = [...first].filter(([title]) => !second.has(title));
  const tables = lacking.filter(([, { kind }]) => kind === "table").map(([, { table }]) => table);
  return lacking.filter(([, { kind, table }]) => kind === "table" || !tables.includes(table));
}

/** How a schema differs from what it should be, in a sentence each. */
export function differences(expected: Snapshot, actual: Snapshot): string[] {
  const changed = [...expected].flatMap(([title, { sql }]) => {
    const found = actual.get(title)?.sql ?? sql;
    return found === sql ? [] : `${title} is \`${found}\`, not \`${sql}\``;
  });
  const [missing, extra] = [onlyIn(expected, actual), onlyIn(actual, expected)];
  const report = (found: typeof missing, others: typeof missing, verdict: string) =>
    found.filter(([, each]) => !others.some(([, other]) => isRemade(each, other)))
      .map(([title]) => `${title} is ${verdict}`);
  return [
    ...report(missing, extra, "missing"),
    ...report(extra, missing, "extra"),
    ...changed,
  ].sort();
}

/** `changeColumn` makes a constraint anew, and numbers its name while the old one has it. */
function isRemade(a: Definition, b: Definition): boolean {
  const unnumbered = ({ kind, table, name, sql }: Definition) =>
    [kind, table, name.replace(/_2_(foreign|enum)$/, "_$1"), sql.replace(name, "")].join("\n");
  return unnumbered(a) === unnumbered(b);
}
