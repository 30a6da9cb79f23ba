import type { DatabaseSync } from "node:sqlite";
import { dialects } from "../../../query_builders/dialects.ts";

/** The pragmas that belong to a connection. */
const PRAGMAS = `query_only foreign_keys ignore_check_constraints recursive_triggers
  legacy_alter_table trusted_schema writable_schema reverse_unordered_selects automatic_index
  count_changes full_column_names short_column_names read_uncommitted busy_timeout locking_mode
  synchronous secure_delete cache_size max_page_count temp_store`.split(/\s+/);

/** Each temporary object and attached file, with the start of the statement that removes it. */
const LEFTOVERS = `SELECT name, 'DROP ' || type || ' IF EXISTS temp.' AS remove
    FROM sqlite_temp_schema WHERE name NOT GLOB 'sqlite_*'
  UNION ALL SELECT name, 'DETACH ' FROM pragma_database_list WHERE name NOT IN ('main', 'temp')`;

/** Notes a connection's pragmas, temporary objects and attached files. The result restores them. */
export function saveState(database: DatabaseSync): () => void {
  const pragmas = readPragmas(database);
  const kept = readRemovals(database);
  return () => {
    // Foreign keys would fix the order in which tables can be dropped.
    database.exec("PRAGMA query_only = 0; PRAGMA foreign_keys = 0");
    for (const sql of readRemovals(database).difference(kept)) database.exec(sql);
    for (const sql of pragmas.difference(readPragmas(database))) database.exec(sql);
  };
}

/** The statements that would set each pragma as it is. */
function readPragmas(database: DatabaseSync): Set<string> {
  const ask = (sql: string) => Object.values(database.prepare(sql).get()!)[0];
  return new Set([
    ...PRAGMAS.map((name) => `PRAGMA ${name} = ${ask(`PRAGMA ${name}`)}`),
    `PRAGMA case_sensitive_like = ${ask("SELECT 'a' NOT LIKE 'A'")}`,
  ]);
}

function readRemovals(database: DatabaseSync): Set<string> {
  const quote = dialects.sqlite.quoteIdentifier;
  const rows = database.prepare(LEFTOVERS).all() as { name: string; remove: string }[];
  return new Set(rows.map(({ name, remove }) => remove + quote(name)));
}
