import type { IConnection } from "../../../../databases/connection.ts";
import type { Constraint } from "../../../../databases/schema/catalog.ts";
import { dialects } from "../../../../query_builders/dialects.ts";
import { byteLength, LONGEST_NAME } from "../../../schema/names.ts";
import type { SchemaEngine, TablePlan } from "../../../schema/schema_engine.ts";
import {
  constraintSql,
  createIndexSql,
  createTableSql,
  renameColumnsSql,
  renamedColumns,
} from "../../../schema/write_sql.ts";
import { changeColumn, keepsType, tryType } from "./change_column.ts";
import { columnSql, enumChecks, isMadeAsIndex } from "./columns.ts";
import { definitions } from "./definitions.ts";
import { online } from "./online.ts";

const dialect = dialects.postgresql;
const quote = dialect.quoteIdentifier;

export const schema: SchemaEngine = {
  faultInName: (name) =>
    byteLength(name) > LONGEST_NAME
      ? `PostgreSQL would cut it to ${LONGEST_NAME} bytes`
      : undefined,

  async takenNames(connection) {
    const rows = await connection.query<{ name: string }>(
      `SELECT relname::text AS name FROM pg_class
      WHERE relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = current_schema())`,
    );
    return rows.map(({ name }) => name);
  },

  guard: (connection, work) => connection.transaction(work),

  keepsType,
  tryType,
  definitions,
  online,

  async createTable(connection, plan) {
    const columns = plan.columns.map(({ name, spec }) => columnSql(name, spec!));
    await runAll(connection, [createTableSql(dialect, plan.name, columns), ...additions(plan)]);
  },

  async alterTable(connection, plan) {
    const alter = (clause: string) => `ALTER TABLE ${quote(plan.name)} ${clause}`;
    // A foreign key goes before the key that it may refer to.
    const dropped = plan.dropped.toSorted((a, b) =>
      +(b.kind === "foreign") - +(a.kind === "foreign")
    );
    await runAll(connection, [
      ...dropped.map((old) =>
        isBareIndex(old)
          ? `DROP INDEX ${quote(old.name)}`
          : alter(`DROP CONSTRAINT ${quote(old.name)}`)
      ),
      ...plan.droppedColumns.toReversed().map(({ name }) => alter(`DROP COLUMN ${quote(name)}`)),
      ...renameColumnsSql(dialect, plan.name, renamedColumns(plan)),
      ...plan.kept.filter(({ old, now }) => old.name !== now.name).map(({ old, now }) =>
        isBareIndex(old)
          ? `ALTER INDEX ${quote(old.name)} RENAME TO ${quote(now.name)}`
          : alter(`RENAME CONSTRAINT ${quote(old.name)} TO ${quote(now.name)}`)
      ),
    ]);
    for (const { name, old, spec } of plan.columns) {
      if (spec && old) await changeColumn(connection, plan.name, { name, old, spec });
      else if (spec) await connection.execute(alter(`ADD ${columnSql(name, spec)}`));
    }
    await runAll(connection, additions(plan));
  },
};

async function runAll(connection: IConnection, statements: string[]): Promise<void> {
  for (const statement of statements) await connection.execute(statement);
}

function isBareIndex(constraint: Constraint): boolean {
  return constraint.kind !== "foreign" && constraint.kind !== "check" && !constraint.inTable;
}

function additions(plan: TablePlan): string[] {
  return [...enumChecks(plan), ...plan.added].map((added) =>
    isMadeAsIndex(added)
      ? createIndexSql(dialect, plan.name, added)
      : `ALTER TABLE ${quote(plan.name)} ADD ${constraintSql(dialect, added)}`
  );
}
