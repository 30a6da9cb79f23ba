import type { IConnection } from "../../../../databases/connection.ts";
import { definitionOf } from "../../../../databases/engines/mysql/read_schema_hidden.ts";
import { tokenize, unquote } from "../../../../databases/schema/sql_tokens.ts";
import { boundedCache } from "../../../../internal/bounded_cache.ts";
import { dialects } from "../../../../query_builders/dialects.ts";
import type { Definition } from "../../../schema/schema_engine.ts";

const dialect = dialects.mysql;

const TABLES = `SELECT table_name AS name, engine AS engine, table_collation AS collated
  FROM information_schema.tables WHERE table_schema = DATABASE() AND table_type NOT LIKE '%VIEW'`;
const OTHERS = `SELECT 'view' AS kind, table_name AS \`table\`, '' AS name,
    REPLACE(CAST(view_definition AS CHAR), CONCAT('\`', DATABASE(), '\`.'), '') AS \`sql\`
  FROM information_schema.views WHERE table_schema = DATABASE()
  UNION ALL SELECT 'trigger', event_object_table, trigger_name,
    CAST(CONCAT_WS(' ', action_timing, event_manipulation, action_statement) AS CHAR)
  FROM information_schema.triggers WHERE trigger_schema = DATABASE()
  UNION ALL SELECT 'function', NULL, routine_name, CAST(COALESCE(routine_definition, '') AS CHAR)
  FROM information_schema.routines WHERE routine_schema = DATABASE()`;

/** How a column's text is stored shows in its collation, and an expression's depends on a session. */
const CHARACTER_SET = / CHARACTER SET \w+(?= COLLATE)|\b_(?:utf8\w*|latin1|ascii)(?=\\?')/g;
/** The schema builder's UUID columns have the collation of the release that made them. */
const UUID_COLLATION = /(?<=^char\(36\)) COLLATE \w+/;

/** By line. `migrations:check` reads all tables around each migration, and few have changed. */
const parsed = boundedCache<Omit<Definition, "table">>(5000);

export async function definitions(connection: IConnection, only?: string): Promise<Definition[]> {
  const tables = await connection.query<Record<string, string>>(TABLES);
  const all = only === undefined ? await connection.query<Definition>(OTHERS) : [];
  for (const { name: table, engine, collated } of tables) {
    if (only !== undefined && table !== only) continue;
    all.push({ kind: "table", table, name: "", sql: `ENGINE = ${engine}` });
    for (const [, line] of (await definitionOf(connection, table)).matchAll(/^ {2}(.*?),?$/gm)) {
      const text = line.replace(CHARACTER_SET, "").replace(` COLLATE ${collated}`, "");
      let definition = parsed.get(text);
      if (!definition) parsed.set(text, definition = readLine(text));
      all.push({ table, ...definition });
    }
  }
  return all;
}

function readLine(line: string): Omit<Definition, "table"> {
  const tokens = tokenize(dialect, line);
  const [first] = tokens;
  if (first.word === "PRIMARY") return { kind: "constraint", name: "PRIMARY", sql: line };
  const named = tokens.find(({ text }) => /^[`"]/.test(text)) ?? first;
  const name = unquote(named.text);
  if (named !== first) {
    return { kind: first.word === "CONSTRAINT" ? "constraint" : "index", name, sql: line };
  }
  return { kind: "column", name, sql: line.slice(named.end + 1).replace(UUID_COLLATION, "") };
}
