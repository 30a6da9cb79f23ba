import type { IConnection } from "../../../../databases/connection.ts";
import { isMariaDb } from "../../../../databases/engines/mysql/read_schema.ts";
import { dialects } from "../../../../query_builders/dialects.ts";
import { MigrationException } from "../../../migration_exception.ts";
import { isWidening } from "../../../schema/check_rows.ts";
import type { ChangedColumn, TablePlan, Trial } from "../../../schema/schema_engine.ts";
import { constraintSql, renameInSql, spareName, words } from "../../../schema/write_sql.ts";
import { dropSql } from "./alter_table.ts";
import { collationSql, columnSql, typeSql } from "./columns.ts";

const dialect = dialects.mysql;
const quote = dialect.quoteIdentifier;

/** No cast gives what a column would store, so the values are copied into a temporary one. */
export async function* tryType(
  connection: IConnection,
  table: string,
  column: ChangedColumn,
): AsyncIterable<Trial> {
  if (keepsValues(column)) return;
  const { old, spec } = column;
  const name = quote(old.name);
  const type = words(typeSql(spec), collationSql(column, await isMariaDb(connection)));
  // A boolean is a small integer, which would take a 2.
  const after = spec.type === "boolean" ? `${name} <> 0` : exactly(name, type);
  await connection.execute(
    `CREATE TEMPORARY TABLE opulent_trial (opulent_row serial PRIMARY KEY, ${name} ${type})
    SELECT ${exactly(name, old.sqlType)} AS opulent_before, ${name} FROM ${quote(table)}
    WHERE NOT ${name} <=> NULL`,
  );
  try {
    yield* connection.stream<Trial>(
      `SELECT opulent_before AS \`before\`, ${after} AS \`after\` FROM opulent_trial`,
    );
  } finally {
    await connection.execute("DROP TEMPORARY TABLE opulent_trial");
  }
}

/** Whether the new type is the old one, or a wider one. */
export function keepsValues(column: ChangedColumn): boolean {
  return keepsType(column) || isWidening(column);
}

export function keepsType({ old, spec }: ChangedColumn): boolean {
  const [before, after] = [old.sqlType, typeSql(spec)].map((type) =>
    type.replace(/^boolean$/, "tinyint(1)").replace(/^datetime\(0\)/, "datetime")
      .replace(/^(big)?int(?:eger|\(\d+\))$/, "$1int")
  );
  return before === after || spec.type === "json" && old.description.type === "json";
}

function exactly(column: string, type: string): string {
  if (/^(?:date|time|json)/i.test(type)) return `CAST(${column} AS CHAR)`;
  return /^bit\b/i.test(type) ? `${column} + 0` : column;
}

/**
 * Carries out a plan whose one change has `using`, which MySQL lacks. One statement sets the old
 * column aside and fills a new one, and fails whole if a row does not fit. The next tidies up.
 */
export async function convertColumn(
  connection: IConnection,
  plan: TablePlan,
  mariaDb: boolean,
): Promise<void> {
  const column = plan.columns.find(({ spec }) => spec?.using) as ChangedColumn;
  const { name, spec } = column;
  const remade = plan.kept.map(({ old }) => old).filter(({ columns }) => columns.includes(name));
  const fixed = remade.find((each) =>
    each.kind !== "check" && !("partsSql" in each && each.partsSql)
  );
  if (fixed || spec.autoIncrement || spec.like) {
    throw new MigrationException(
      `MySQL cannot convert "${name}" with "using" while it is numbered, or in a foreign key or a ` +
        "full-text index: drop that first, and add it again",
    );
  }
  const spare = spareName(0);
  const value = { sql: `(${renameInSql(dialect, spec.using!, name, spare)})` };
  const filled = columnSql({ ...column, spec: { ...spec, default: value } }, mariaDb);
  const inColumn = remade.filter((each) => each.kind === "check" && each.inColumn === name);
  const inTable = [...plan.dropped, ...remade].filter((each) =>
    each.kind !== "check" || each.inColumn !== name
  );
  const alter = (...clauses: string[]) =>
    connection.execute(`ALTER TABLE ${quote(plan.name)} ${clauses.join(", ")}`);
  await alter(
    ...inTable.map(dropSql),
    `CHANGE ${quote(name)} ${spare} ${column.old.sqlType} ${
      column.old.collation ? `COLLATE ${column.old.collation}` : ""
    } NULL`,
    `ADD ${filled} AFTER ${spare}`,
    ...[...remade, ...plan.added].map((each) =>
      `ADD ${
        constraintSql(
          dialect,
          inColumn.includes(each) ? { ...each, name: plan.freeName([name], "check") } : each,
        )
      }`
    ),
    "ALGORITHM = COPY",
  );
  await alter(`MODIFY ${columnSql(column, mariaDb)}`, `DROP ${spare}`);
}
