import type { IConnection } from "../../../../databases/connection.ts";
import {
  isConstraint,
  isTypeCheck,
  parseTable,
} from "../../../../databases/engines/sqlite/parse_table.ts";
import { TIME_INDEX } from "../../../../databases/engines/sqlite/read_schema.ts";
import { tokenize, unquote } from "../../../../databases/schema/sql_tokens.ts";
import { boundedCache } from "../../../../internal/bounded_cache.ts";
import { dialects } from "../../../../query_builders/dialects.ts";
import type { Definition } from "../../../schema/schema_engine.ts";

const OBJECTS =
  `SELECT type AS kind, tbl_name AS "table", iif(name = tbl_name, '', name) AS name, sql
  FROM main.sqlite_schema WHERE sql NOT NULL AND name NOT GLOB 'sqlite_*'
    AND name NOT GLOB '${TIME_INDEX}*'`;

/** The schema builder's UUID columns have the collation of the release that made them. */
const UUID_COLLATION = /(?<=^UUID TEXT.*) COLLATE NOCASE/g;

/** By statement. `migrations:check` reads all tables around each migration, and few have changed. */
const parsed = boundedCache<Definition[]>(5000);

export async function definitions(connection: IConnection): Promise<Definition[]> {
  const objects = await connection.query<Definition>(OBJECTS);
  return objects.flatMap((object) => {
    let parts = parsed.get(object.sql);
    if (!parts) parsed.set(object.sql, parts = partsOf(object));
    return parts;
  });
}

function partsOf(object: Definition): Definition[] {
  const { table, sql } = object;
  if (!sql.startsWith("CREATE TABLE")) return [{ ...object, sql: tidy(sql) }];
  const { items, end } = parseTable(sql);
  const parts = items.flatMap(({ column, head, clauses }) => {
    const { own = [], constraints = [] } = Object.groupBy(
      // A type implies its check, except that an enum's values are found nowhere else.
      clauses.filter((clause) => !isTypeCheck(clause) || clause.tokens[3].word === "IN"),
      (clause) => isConstraint(clause) && !isTypeCheck(clause) ? "constraints" : "own",
    );
    const rules = constraints.map(({ name, body }) => {
      const sql = tidy(column === undefined ? body : `${body} ON "${column}"`);
      return { kind: "constraint", table, name: name || sql, sql };
    });
    if (column === undefined) return rules;
    const text = tidy(head + own.map(({ sql }) => sql).join(" "), 1).replace(UUID_COLLATION, "");
    return [{ kind: "column", table, name: column, sql: text }, ...rules];
  });
  return [{ kind: "table", table, name: "", sql: tidy(end, 1) }, ...parts];
}

/** SQLite keeps a statement as it was typed, except that a rename adds quotes. */
function tidy(sql: string, skipped = 0): string {
  return tokenize(dialects.sqlite, sql).slice(skipped)
    .map(({ text }) => text[0] === "'" ? text : unquote(text).toUpperCase())
    .join(" ").replace(/(?<=\() | (?=[),])/g, "");
}
