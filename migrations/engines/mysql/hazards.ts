import type { Result } from "../../../databases/driver.ts";
import { tokenize, unquote } from "../../../databases/schema/sql_tokens.ts";
import { dialects } from "../../../query_builders/dialects.ts";
import { kindOf } from "../../statement_kind.ts";
import { type Engine, type Query, queryBy } from "../engine.ts";
import { needsLock } from "./schema/alter_table.ts";
import { splitScript } from "./split_script.ts";

const dialect = dialects.mysql;

const TABLES =
  "SELECT table_name AS name FROM information_schema.tables WHERE table_schema = DATABASE()";

/** Each change is first asked for without a lock, which the server refuses if it needs one. */
export const watchHazards: Engine["watchHazards"] = async (connection, report) => {
  const watched = (await connection.query<{ name: string }>(TABLES)).map(({ name }) => name);
  return async (script, values, send) => {
    if (kindOf(dialect, script) !== "schema") return await send(script, values);
    const query = queryBy(send);
    let result: Result;
    for (const { sql } of splitScript(script)) {
      const { table = "", unlocked = sql } = readChange(sql) ?? {};
      if (!watched.includes(table)) {
        result = await send(sql, values);
        continue;
      }
      const before = await storageOf(query, table);
      let blocks: "writes" | undefined;
      result = await send(unlocked, values).catch((error) => {
        if (needsLock(error)) blocks = "writes";
        return send(sql, values);
      });
      const rewrites = (await storageOf(query, table) ?? before) !== before;
      if (rewrites || blocks) report({ sql, table, rewrites, blocks });
    }
    return result!;
  };
};

/** The table that a statement alters or indexes, and the same statement with `LOCK = NONE`. */
function readChange(sql: string): { table: string; unlocked: string } | undefined {
  const tokens = tokenize(dialect, sql);
  const start = tokens.slice(0, 3).map(({ word }) => word).join(" ");
  const alters = /^ALTER (?:\w+ )?TABLE\b/.test(start);
  if (!alters && !/^(?:CREATE|DROP) (?:\w+ )?INDEX\b/.test(start)) return undefined;
  const at = tokens.findIndex(({ word }) => word === (alters ? "TABLE" : "ON"));
  const name = tokens.slice(at + 1).find(({ word }) => word !== "IF" && word !== "EXISTS");
  const unlocked = `${sql.slice(0, tokens.at(-1)!.end)}${alters ? "," : ""} LOCK = NONE`;
  return name && { table: unquote(name.text), unlocked };
}

/** InnoDB numbers a table anew when it rebuilds it. Only a user with PROCESS may see that. */
async function storageOf(query: Query, table: string): Promise<unknown> {
  const sql = `SELECT table_id AS id
    FROM /*!80000 information_schema.innodb_tables */ /*M! information_schema.innodb_sys_tables */
    WHERE name = CONCAT(DATABASE(), '/', ?)`;
  return (await query(sql, [table]).catch(() => []))[0]?.id;
}
