import type { IConnection, Row } from "../../databases/mod.ts";
import { queriesFor, type SchemaDescription } from "../../query_builders/mod.ts";

/** The few statements that making rows needs, on tables that are known only at run time. */
export interface TableAccess {
  count(table: string): Promise<number>;
  find(table: string, values: Row): Promise<Row | undefined>;
  /** The row with the highest value in a column. */
  last(table: string, column: string): Promise<Row>;
  insert(table: string, row: Row): Promise<unknown>;
  update(table: string, identity: Row, values: Row): Promise<unknown>;
}

/** Typed queries check names when they compile, so any one table stands in for the real ones. */
type AnySchema = { tables: { any: { columns: { any: { type: "unknown"; nullable: true } } } } };

export function tableAccess(db: IConnection, schema: SchemaDescription): TableAccess {
  const queries = queriesFor(schema as AnySchema);
  const select = (table: string) => queries.select("*").from(table as "any");
  const matching = (values: Row) =>
    Object.entries(values).map(([name, value]) =>
      value === null ? queries.is.isNull(name as "any") : queries.is.equals(name as "any", value!)
    );
  return {
    async count(table) {
      return (await db.query(queries.select("COUNT(*) AS n").from(table as "any")))[0].n;
    },
    async find(table, values) {
      return (await db.query(select(table).where(...matching(values)).limit(1)))[0];
    },
    async last(table, column) {
      return (await db.query(select(table).orderBy(`${column as "any"} DESC`).limit(1)))[0];
    },
    insert: (table, row) => db.execute(queries.insert(table as "any", row)),
    update: (table, identity, values) =>
      db.execute(queries.update(table as "any", values).where(...matching(identity))),
  };
}
