import type { IConnection } from "../../../../databases/connection.ts";
import { parseTable } from "../../../../databases/engines/sqlite/parse_table.ts";
import { findName } from "../../../../databases/schema/sql_tokens.ts";
import { dialects } from "../../../../query_builders/dialects.ts";

// SQLite changes a column or a constraint only by making the table again. The rows wait in a
// holding table, and the table comes back under its own name. Nothing is renamed, so SQLite has no
// reason to rewrite the views, triggers and foreign keys that mention it.

const quote = dialects.sqlite.quoteIdentifier;

/** What a table becomes. */
export interface Rebuild {
  readonly sql: string;
  /** The statements that create its new indexes. */
  readonly indexes: readonly string[];
  /** The expression for each column's new value. */
  readonly conversions: ReadonlyMap<string, string>;
}

/** What must come back after a table is dropped. */
interface SavedTable {
  readonly name: string;
  readonly sql: string;
  readonly holder: string;
  readonly columns: readonly string[];
  /** The name by which its row id can be read, if it has one. */
  readonly rowid: string | undefined;
  readonly indexes: readonly string[];
  readonly triggers: readonly string[];
  readonly sequence: number | bigint | undefined;
}

/** Must run inside a transaction. */
export async function rebuildTable(
  connection: IConnection,
  table: string,
  rebuild: Rebuild,
): Promise<void> {
  // With foreign keys on, DROP TABLE fires ON DELETE actions, and a transaction that is already open
  // cannot turn them off. Then every table that depends on this one is set aside too.
  const [{ foreign_keys }] = await connection.query("PRAGMA foreign_keys");
  const names = foreign_keys ? await withDescendants(connection, table) : [table];
  await deferringForeignKeys(connection, async () => {
    const saved: SavedTable[] = [];
    for (const name of names) saved.push(await save(connection, name, saved.length));
    for (const name of names) await connection.execute(`DROP TABLE ${quote(name)}`);
    saved.reverse();
    for (const { name, sql } of saved) await connection.execute(name === table ? rebuild.sql : sql);
    // A row cannot be inserted until the keys that it refers to have their unique indexes.
    const indexes = [...saved.flatMap(({ indexes }) => indexes), ...rebuild.indexes];
    for (const sql of indexes) await connection.execute(sql);
    for (const each of saved) {
      await restoreRows(connection, each, each.name === table ? rebuild.conversions : new Map());
    }
    for (const sql of saved.flatMap(({ triggers }) => triggers)) await connection.execute(sql);
  });
}

/** The other tables that have a foreign key to a table. */
export async function childrenOf(connection: IConnection, table: string): Promise<string[]> {
  const rows = await connection.query<{ name: string }>(
    `SELECT DISTINCT child.name FROM sqlite_schema child, pragma_foreign_key_list(child.name) parent
    WHERE child.type = 'table' AND parent."table" = :table COLLATE NOCASE AND child.name <> :table`,
    { table },
  );
  return rows.map(({ name }) => name);
}

/** A table and all that depend on it, children first. */
async function withDescendants(
  connection: IConnection,
  table: string,
  seen = new Set([table]),
): Promise<string[]> {
  const names: string[] = [];
  for (const child of await childrenOf(connection, table)) {
    if (!seen.has(child)) names.push(...await withDescendants(connection, child, seen.add(child)));
  }
  return [...names, table];
}

/** Defers foreign key checks during the work. The caller checks them afterwards. */
export async function deferringForeignKeys(
  connection: IConnection,
  work: () => Promise<unknown>,
): Promise<void> {
  const [{ defer_foreign_keys }] = await connection.query("PRAGMA defer_foreign_keys");
  await connection.execute("PRAGMA defer_foreign_keys = ON");
  try {
    await work();
  } finally {
    if (!defer_foreign_keys) await connection.execute("PRAGMA defer_foreign_keys = OFF");
  }
}

/** Copies a table's rows aside, and drops its triggers so that none fires. */
async function save(connection: IConnection, name: string, number: number): Promise<SavedTable> {
  const objects = await connection.query<{ type: string; name: string; sql: string }>(
    `SELECT type, name, sql FROM sqlite_schema WHERE tbl_name = :name COLLATE NOCASE AND sql NOT NULL
    UNION ALL SELECT type, name, 'CREATE TEMP' || substr(sql, length('CREATE') + 1)
    FROM sqlite_temp_schema WHERE tbl_name = :name COLLATE NOCASE AND type = 'trigger'`,
    { name },
  );
  const ofType = (wanted: string) => objects.filter(({ type }) => type === wanted);
  const [{ sql }] = ofType("table");
  const all = await connection.query<{ name: string; hidden: number }>(
    "SELECT name, hidden FROM pragma_table_xinfo(?)",
    [name],
  );
  const columns = all.filter(({ hidden }) => !hidden).map(({ name }) => name);
  const rowid = parseTable(sql).withoutRowid
    ? undefined
    : ["rowid", "_rowid_", "oid"].find((alias) => !findName(all.map(({ name }) => name), alias));
  const holder = `opulent_rebuilding_${number}`;
  const list = [...rowid ? [rowid] : [], ...columns].map(quote).join(", ");
  // Columns without a type keep each value exactly as it is.
  await connection.execute(`CREATE TABLE ${holder} (${list})`);
  await connection.execute(`INSERT INTO ${holder} SELECT ${list} FROM ${quote(name)}`);
  for (const { name } of ofType("trigger")) await connection.execute(`DROP TRIGGER ${quote(name)}`);
  return {
    name,
    sql,
    holder,
    columns,
    rowid,
    indexes: ofType("index").map(({ sql }) => sql),
    triggers: ofType("trigger").map(({ sql }) => sql),
    sequence: await sequenceOf(connection, name),
  };
}

async function restoreRows(
  connection: IConnection,
  { name, holder, columns, rowid, sequence }: SavedTable,
  conversions: Rebuild["conversions"],
): Promise<void> {
  const now = await connection.query<{ name: string; isRowid: number }>(
    `SELECT name, pk > 0 AND NOT EXISTS (SELECT 1 FROM pragma_index_list(:name) WHERE origin = 'pk')
      AS isRowid FROM pragma_table_xinfo(:name)`,
    { name },
  );
  // Row ids are kept, since a full-text index may refer to them, unless a copied column holds them.
  const keepsRowid = rowid && !findName(now.map(({ name }) => name), rowid) &&
    !now.some(({ name, isRowid }) => isRowid && columns.includes(name));
  const copied = keepsRowid ? [rowid, ...columns] : columns;
  const values = copied.map((column) => conversions.get(column) ?? quote(column));
  // OR ABORT overrides an ON CONFLICT clause of the table, which could drop rows without an error.
  await connection.execute(
    `INSERT OR ABORT INTO ${quote(name)} (${copied.map(quote).join(", ")})
    SELECT ${values.join(", ")} FROM ${holder}`,
  );
  await connection.execute(`DROP TABLE ${holder}`);
  if (sequence === undefined) return;
  // The INSERT made this row, even for an empty table, if the table is still AUTOINCREMENT.
  await connection.execute(
    "UPDATE sqlite_sequence SET seq = max(seq, ?) WHERE name = ?",
    [sequence, name],
  );
}

async function sequenceOf(connection: IConnection, table: string): Promise<SavedTable["sequence"]> {
  const exists = await connection.query(
    "SELECT 1 FROM sqlite_schema WHERE name = 'sqlite_sequence'",
  );
  if (exists.length === 0) return undefined;
  const sql = "SELECT seq FROM sqlite_sequence WHERE name = ?";
  return (await connection.query<{ seq: number | bigint }>(sql, [table]))[0]?.seq;
}
