import assert from "node:assert/strict";
import { connect, readSchema } from "../../../databases/mod.ts";
import { testEngines } from "../../support/engines.ts";

/** The servers pad a `char(2)`, which its kind does not tell. */
const padded = {
  sqlite: {},
  mysql: { vendorType: "char(2)" },
  postgresql: { vendorType: "character(2)" },
};

testEngines(
  "hand-written tables read alike, in a fixed number of statements",
  async ({ url, engine }) => {
    let statements = 0;
    await using db = await connect(url, { onQuery: () => void statements++ });
    await db.execute("CREATE TABLE ledger (id int, migration text, dateran text)");
    assert.deepEqual(await readSchema(db), { tables: {} });
    const forOneTable = statements - 1;
    await db.execute(
      `CREATE TABLE shops (region char(2), code smallint, PRIMARY KEY (code, region));
    CREATE TABLE sales (
      code smallint NOT NULL, region char(2) DEFAULT NULL, price numeric(6, 2) DEFAULT 3,
      size varchar(5) CHECK (size IN ('s', 'it''s')), note varchar(5) CHECK (lower(note) IN ('a')),
      UNIQUE (size, code),
      FOREIGN KEY (code, region) REFERENCES shops (code, region) ON UPDATE CASCADE)`,
    );
    statements = 0;
    const { sales } = (await readSchema(db)).tables;
    if (engine !== "sqlite") assert.equal(statements, forOneTable);
    const key = ["code", "region"];
    assert.deepEqual(sales, {
      columns: {
        code: { type: "integer" },
        region: { type: "string", length: 2, ...padded[db.dialect.name], nullable: true },
        price: { type: "decimal", precision: 6, scale: 2, nullable: true, default: "3.00" },
        size: { type: "enum", values: ["s", "it's"], nullable: true },
        note: { type: "string", length: 5, nullable: true },
      },
      unique: [["size", "code"]],
      foreignKeys: [{ columns: key, table: "shops", references: key, onUpdate: "cascade" }],
    });
    assert.equal(
      (await readSchema(db, { exclude: ["shops"] })).tables.sales.foreignKeys,
      undefined,
    );
    await assert.rejects(readSchema(db, { schemas: ["absent"] }), /only one|"absent"/);
    await assert.rejects(readSchema(db, { exclude: "shops" as never }), /list of names/);
  },
);

testEngines("PostgreSQL's domains, enums, arrays, partitions and schemas", async ({ db }) => {
  await db.execute(`CREATE TYPE mood AS ENUM ('sad', 'fine');
    CREATE DOMAIN code AS varchar(3) NOT NULL DEFAULT 'x';
    CREATE SCHEMA audit;
    CREATE TABLE audit.days (day date PRIMARY KEY) PARTITION BY RANGE (day);
    CREATE TABLE audit.all_days PARTITION OF audit.days DEFAULT;
    CREATE TABLE people (
      id bigserial, gone int, mood mood NOT NULL DEFAULT 'sad', moods mood[], code code, at point,
      day date REFERENCES audit.days, token uuid DEFAULT gen_random_uuid());
    ALTER TABLE people DROP gone;
    CREATE UNIQUE INDEX ON people (id) INCLUDE (code);
    CREATE UNIQUE INDEX ON people (code) WHERE id > 0;
    CREATE UNIQUE INDEX ON people (day, lower(code));
    CREATE MATERIALIZED VIEW ids AS SELECT id FROM people`);
  assert.deepEqual(Object.keys((await readSchema(db)).tables), ["ids", "people"]);
  const values = ["sad", "fine"];
  assert.deepEqual((await readSchema(db, { schemas: ["audit", "public"] })).tables, {
    "audit.days": { columns: { day: { type: "date" } }, key: ["day"] },
    ids: { view: true, columns: { id: { type: "bigint", nullable: true } } },
    people: {
      columns: {
        id: { type: "bigint", autoIncrement: true },
        mood: { type: "enum", values, default: "sad" },
        moods: { type: "enum", array: true, values, nullable: true },
        code: { type: "string", length: 3, default: "x" },
        at: { type: "unknown", vendorType: "point", nullable: true },
        day: { type: "date", nullable: true },
        token: { type: "uuid", nullable: true, default: { sql: "gen_random_uuid()" } },
      },
      unique: [["id"]],
      foreignKeys: [{ columns: ["day"], table: "audit.days", references: ["day"] }],
    },
  });
}, ["postgresql"]);

testEngines("an unknown type or a broken view is no failure", async ({ db }) => {
  await db.execute(`CREATE TABLE gone (a int); CREATE VIEW broken AS SELECT a FROM gone;
    DROP TABLE gone; CREATE TABLE places (at point)`);
  const { broken, places } = (await readSchema(db)).tables;
  assert.deepEqual(broken, { view: true, columns: {} });
  assert.deepEqual(places.columns.at, { type: "unknown", vendorType: "point", nullable: true });
}, ["sqlite", "mysql"]);

Deno.test("SQLite's row ids, loose references and virtual tables", async () => {
  await using db = await connect("sqlite::memory:");
  await db.execute(`CREATE TABLE Users (Id integer PRIMARY KEY AUTOINCREMENT);
    CREATE TABLE codes (n integer PRIMARY KEY) WITHOUT ROWID;
    CREATE TABLE backwards (n integer PRIMARY KEY DESC);
    CREATE TABLE notes (owner REFERENCES users, FOREIGN KEY (OWNER) REFERENCES USERS (id));
    CREATE VIRTUAL TABLE search USING fts5 (body)`);
  const { tables } = await readSchema(db);
  assert.deepEqual(Object.keys(tables), ["Users", "backwards", "codes", "notes", "search"]);
  assert.deepEqual(tables.Users.columns.Id, { type: "integer", autoIncrement: true });
  assert.deepEqual([tables.codes.columns.n, tables.backwards.columns.n], [{ type: "integer" }, {
    type: "integer",
  }]);
  assert.deepEqual(tables.notes.foreignKeys, [{
    columns: ["owner"],
    table: "Users",
    references: ["Id"],
  }]);
  assert.deepEqual(tables.search.columns, { body: { type: "unknown", nullable: true } });
});
