import type { IConnection } from "../../../../databases/connection.ts";
import type { ForeignKey } from "../../../../databases/schema/catalog.ts";
import { dialects } from "../../../../query_builders/dialects.ts";
import { MigrationException } from "../../../migration_exception.ts";
import { BY_NEW_COLUMN, notOnline, orUndo } from "../../../schema/online.ts";
import type { OnlineEngine } from "../../../schema/schema_engine.ts";
import { constraintSql } from "../../../schema/write_sql.ts";
import { dropSql } from "./alter_table.ts";
import { keepsValues } from "./convert_column.ts";
import { definitions } from "./definitions.ts";

const dialect = dialects.mysql;
const quote = dialect.quoteIdentifier;

/** The server builds an index without blocking, and refuses what it cannot do with `LOCK = NONE`. */
export const online: OnlineEngine = {
  split(_connection, plan) {
    for (const { name, old, spec } of plan.columns) {
      if (old && spec && (spec.using || !keepsValues({ name, old, spec }))) {
        throw notOnline(`changing the type of "${name}"`, BY_NEW_COLUMN);
      }
    }
    const { rest = [], quick = [] } = Object.groupBy(
      plan.added,
      ({ kind }) => kind === "foreign" ? "rest" : "quick",
    );
    return Promise.resolve([{ ...plan, added: quick }, rest]);
  },

  // The server copies the table to check a new foreign key, so the rows are checked by a query.
  async add(connection, table, addition) {
    const key = addition as ForeignKey;
    const alter = (clause: string) =>
      connection.execute(`ALTER TABLE ${quote(table)} ${clause}, LOCK = NONE`);
    const existing = await definitions(connection, table);
    if (!existing.some(({ kind, name }) => kind === "constraint" && name === key.name)) {
      await connection.execute("SET foreign_key_checks = 0");
      await alter(`ADD ${constraintSql(dialect, key)}`)
        .finally(() => connection.execute("SET foreign_key_checks = 1"));
    }
    await orUndo(requireParents(connection, table, key), () => alter(dropSql(key)));
  },
};

async function requireParents(
  connection: IConnection,
  table: string,
  key: ForeignKey,
): Promise<void> {
  const columns = key.columns.map((column) => `child.${quote(column)}`);
  const matches = key.references.map((name, index) => `parent.${quote(name)} = ${columns[index]}`);
  const orphans = await connection.query(
    `SELECT 1 FROM ${quote(table)} AS child
    WHERE ${columns.map((column) => `${column} IS NOT NULL`).join(" AND ")}
      AND NOT EXISTS (SELECT 1 FROM ${quote(key.table)} AS parent WHERE ${matches.join(" AND ")})
    LIMIT 1`,
  );
  if (orphans.length === 0) return;
  throw new MigrationException(
    `a row has no parent in "${key.table}" for the foreign key "${key.name}"`,
  );
}
