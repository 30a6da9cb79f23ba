import type { IConnection } from "../../../../databases/connection.ts";
import { tokenize, unquote } from "../../../../databases/schema/sql_tokens.ts";
import { dialects } from "../../../../query_builders/dialects.ts";
import type { TablePlan } from "../../../schema/schema_engine.ts";
import { renamedColumns } from "../../../schema/write_sql.ts";

const dialect = dialects.mysql;

/**
 * MySQL renames a column only in a statement that also redefines each column that is computed from
 * it. This gives those columns' definitions with the new names in them, by their old names.
 */
export async function dependentsOf(
  connection: IConnection,
  plan: TablePlan,
): Promise<Map<string, string>> {
  const renames = new Map(renamedColumns(plan).map(([from, to]) => [from.toLowerCase(), to]));
  const dependents = new Map<string, string>();
  if (renames.size === 0) return dependents;
  const table = await showCreateTable(connection, plan.name);
  for (const [, name, old] of table.matchAll(/^ {2}(`(?:[^`]|``)+`) (.*?),?$/gm)) {
    const now = tokenize(dialect, old).reduceRight((sql, { text, start, end }) => {
      const to = text[0] === "`" && renames.get(unquote(text).toLowerCase());
      return to ? sql.slice(0, start) + dialect.quoteIdentifier(to) + sql.slice(end) : sql;
    }, old);
    if (now !== old) dependents.set(unquote(name), now);
  }
  return dependents;
}

/** Read as bytes, since the server would give an emoji in an expression as question marks. */
async function showCreateTable(connection: IConnection, table: string): Promise<string> {
  await connection.execute("SET character_set_results = binary");
  try {
    const [row] = await connection.query(`SHOW CREATE TABLE ${dialect.quoteIdentifier(table)}`);
    return new TextDecoder().decode(row["Create Table"] as Uint8Array);
  } finally {
    await connection.execute("SET character_set_results = utf8mb4");
  }
}
