import type { IConnection } from "../../../../databases/connection.ts";
import { sqliteCatalog, TIME_INDEX } from "../../../../databases/engines/sqlite/read_schema.ts";
import { tokenize } from "../../../../databases/schema/sql_tokens.ts";
import { dialects } from "../../../../query_builders/dialects.ts";
import { Codec } from "../../../../query_builders/schema/codec.ts";

// SQLite stores a time as text in more than one form, so queries sort by `julianday(column)`, which
// a plain index cannot serve. Each index with a time therefore has a twin on that expression.

const dialect = dialects.sqlite;
const quote = dialect.quoteIdentifier;

const PARTS = `SELECT list.name AS owner, part.name, part.desc, part.coll, stored.sql
  FROM pragma_index_list(?, 'main') AS list JOIN pragma_index_xinfo(list.name, 'main') AS part
    LEFT JOIN main.sqlite_schema AS stored ON stored.name = list.name
  WHERE part.key ORDER BY list.name, part.seqno`;

/** A column of an index, or without a name, an expression. */
interface Part {
  owner: string;
  name: string | null;
  desc: number;
  coll: string;
  sql: string | null;
}

/** Runs work that creates or alters a table, and then gives the table's indexes their twins. */
export async function keepingTimeIndexes(
  connection: IConnection,
  table: string,
  work: () => Promise<void>,
): Promise<void> {
  const twins = await connection.query<{ name: string; owner: string }>(
    "SELECT name, tbl_name AS owner FROM main.sqlite_schema WHERE type = 'index' AND name GLOB ?",
    [`${TIME_INDEX}*`],
  );
  const taken = new Set<string>();
  for (const { name, owner } of twins) {
    if (owner === table) await connection.execute(`DROP INDEX ${quote(name)}`);
    else taken.add(name);
  }
  await work();
  let number = 0;
  for (const definition of await twinsOf(connection, table)) {
    let name;
    do name = `${TIME_INDEX}${table}_${++number}`; while (taken.has(name));
    await connection.execute(`CREATE INDEX ${quote(name)} ON ${quote(table)} ${definition}`);
  }
}

/** The columns and the WHERE clause of each twin. */
async function twinsOf(connection: IConnection, table: string): Promise<string[]> {
  const [{ columns }] = await sqliteCatalog.read(connection, { table });
  const times = columns
    .filter(({ description, traits }) => description.type === "instant" && !traits.vendorType)
    .map(({ name }) => name);
  const isTime = ({ name }: Part) => times.includes(name!);
  const instant = new Codec(dialect, { type: "instant" }, table);
  const term = (part: Part) =>
    (isTime(part)
      ? instant.sortKey(quote(part.name!))
      : `${quote(part.name!)} COLLATE ${part.coll}`) +
    (part.desc ? " DESC" : "");
  const indexes = Map.groupBy(await connection.query<Part>(PARTS, [table]), ({ owner }) => owner);
  return [...indexes.values()]
    .filter((parts) => parts.some(isTime) && parts.every(({ name }) => name !== null))
    .map((parts) => `(${parts.map(term).join(", ")}) ${whereClause(parts[0].sql ?? "")}`.trim());
}

function whereClause(sql: string): string {
  const where = tokenize(dialect, sql).find(({ word, depth }) => word === "WHERE" && depth === 0);
  return where ? sql.slice(where.start) : "";
}
