import type { IConnection } from "../../databases/mod.ts";
import { type DialectName, type NarrowedSchema, queriesFor } from "../../query_builders/mod.ts";
import { ID_COLUMN } from "../support/engines.ts";

const id = { type: "integer", autoIncrement: true } as const;

export const generated = {
  tables: {
    users: {
      columns: {
        id,
        name: { type: "string" },
        manager_id: { type: "integer", nullable: true },
      },
    },
    articles: {
      columns: {
        id,
        author_id: { type: "integer", nullable: true },
        slug: { type: "string" },
        views: { type: "integer", default: 7 },
        doubled: { type: "integer", generated: true },
        price: { type: "decimal", precision: 10, scale: 2, nullable: true },
        status: { type: "enum", values: ["draft", "live"], default: "draft" },
        published: { type: "boolean", default: false },
        meta: { type: "json", nullable: true },
        created_at: { type: "instant", default: { sql: "CURRENT_TIMESTAMP" } },
      },
    },
    Order: {
      columns: {
        OrderId: { type: "integer" },
        user: { type: "string" },
        desc: { type: "integer" },
        "zip code": { type: "string", nullable: true },
      },
    },
    kinds: {
      columns: {
        whole: { type: "integer", nullable: true },
        big: { type: "bigint", nullable: true },
        float: { type: "float", nullable: true },
        money: { type: "decimal", precision: 10, scale: 2, nullable: true },
        flag: { type: "boolean", nullable: true },
        short: { type: "string", nullable: true },
        long: { type: "text", nullable: true },
        uuid: { type: "uuid", nullable: true },
        mood: { type: "enum", values: ["sad", "so so"], nullable: true },
        day: { type: "date", nullable: true },
        clock: { type: "time", nullable: true },
        at: { type: "instant", nullable: true },
        data: { type: "json", nullable: true },
        bytes: { type: "bytes", nullable: true },
      },
    },
  },
} as const;

export const schema: NarrowedSchema<typeof generated, { articles: { meta: { tags: string[] } } }> =
  generated;
export const queries = queriesFor(schema);
export const { is } = queries;

/** Types as people write them by hand, which are not always those of the schema builder. */
const TYPES = {
  postgresql: { instant: "timestamptz", json: "json", bytes: "bytea", uuid: "uuid" },
  mysql: { instant: "datetime(6)", json: "json", bytes: "blob", uuid: "char(36)" },
  sqlite: { instant: "datetime", json: "json", bytes: "blob", uuid: "text" },
};

/** Creates the tables of `schema`. */
export async function createTables(db: IConnection, engine: DialectName): Promise<void> {
  const { instant, json, bytes, uuid } = TYPES[engine];
  // Other collations of MySQL's pass over a NUL.
  const exact = engine === "mysql" ? "COLLATE utf8mb4_bin" : "";
  const now = engine === "mysql" ? "CURRENT_TIMESTAMP(6)" : "CURRENT_TIMESTAMP";
  const statements = `
    CREATE TABLE users (${ID_COLUMN[engine]}, name varchar(50) NOT NULL, manager_id integer);
    CREATE TABLE articles (
      ${ID_COLUMN[engine]}, author_id integer, slug varchar(50) NOT NULL UNIQUE,
      views integer NOT NULL DEFAULT 7, doubled integer GENERATED ALWAYS AS (views * 2) STORED,
      price decimal(10, 2), status varchar(5) NOT NULL DEFAULT 'draft',
      published boolean NOT NULL DEFAULT false, meta ${json},
      created_at ${instant} NOT NULL DEFAULT ${now});
    CREATE TABLE "Order" (
      "OrderId" integer PRIMARY KEY, "user" varchar(9), "desc" integer, "zip code" varchar(9));
    CREATE TABLE kinds (
      whole integer, big bigint, "float" double precision, money decimal(10, 2), flag boolean,
      short varchar(9) ${exact}, "long" text, uuid ${uuid}, mood varchar(9), day date, clock time,
      at ${instant}, data ${json}, bytes ${bytes})`;
  await db.execute(engine === "mysql" ? statements.replaceAll('"', "`") : statements);
}

type Equal<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true
  : false;

/** `hasType<T>()(value)` compiles only if the value has exactly that type, and gives it back. */
export function hasType<Expected>() {
  return <Actual>(value: Actual, ..._: Equal<Actual, Expected> extends true ? [] : [Actual]) =>
    value;
}
