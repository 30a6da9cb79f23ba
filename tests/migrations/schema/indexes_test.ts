import assert from "node:assert/strict";
import { type IConnection, readSchema, UniqueViolationException } from "../../../databases/mod.ts";
import { SchemaBuilder, type TableEditor } from "../../../migrations/mod.ts";
import { testEngines } from "../../support/engines.ts";
import { isMariaDb } from "../support.ts";

async function users(db: IConnection): Promise<SchemaBuilder> {
  const schema = new SchemaBuilder(db);
  await schema.createTable("users", (t) => ({
    id: t.id(),
    email: t.string(80),
    gone: t.integer().nullable(),
  }));
  return schema;
}

/** Renames the table and its columns, and has SQLite rebuild it. */
async function reshape(schema: SchemaBuilder): Promise<void> {
  await schema.renameTable("users", "people");
  await schema.alterTable("people", (t) => {
    t.renameColumn("email", "address");
    t.renameColumn("gone", "left_at");
    t.changeColumn("address", t.string(90));
  });
}

const add = (db: IConnection, ...values: unknown[]) =>
  db.execute("INSERT INTO people (address, left_at) VALUES (?, ?)", values);

testEngines("a partial unique key survives renames and a rebuild", async ({ db }) => {
  const schema = await users(db);
  await schema.alterTable("users", (t) => {
    t.addUnique(["email"], { name: "one_email", where: "gone IS NULL" });
  });
  await reshape(schema);
  await schema.alterTable("people", (t) => t.renameUnique("one_email", "one_address"));
  for (const left of [1, 2, null]) await add(db, "a", left);
  await assert.rejects(add(db, "a", null), UniqueViolationException);
  assert.equal((await readSchema(db)).tables.people.unique, undefined);
  await schema.alterTable("people", (t) => t.dropColumn("left_at"));
  await db.execute("INSERT INTO people (address) VALUES ('a')");
}, ["sqlite", "postgresql"]);

testEngines("a unique key on an expression survives renames and a rebuild", async ({ db }) => {
  const schema = await users(db);
  const adding = schema.alterTable("users", (t) => {
    t.renameColumn("email", "mail");
    t.addUnique({ sql: "lower(replace(mail, 'é', 'e'))" });
    t.renameColumn("mail", "email");
  });
  if (await isMariaDb(db)) return await assert.rejects(adding, /cannot index an expression/);
  await adding;
  await reshape(schema);
  await add(db, "Ada", null);
  await assert.rejects(add(db, "ADA", null), UniqueViolationException);
  await schema.alterTable("people", (t) => t.dropUnique("users_email_unique"));
  await add(db, "ADA", null);
});

testEngines("a descending index survives renames and a rebuild", async ({ db, engine }) => {
  const schema = new SchemaBuilder(db);
  await schema.createTable("users", (t) => ({ email: t.string(80), gone: t.integer() }), {
    unique: [{ columns: ["gone", { column: "email", order: "desc" }], name: "newest" }],
  });
  await reshape(schema);
  const [row] = await db.query(
    {
      sqlite: "SELECT sql FROM sqlite_schema WHERE name = 'newest'",
      postgresql: "SELECT pg_get_indexdef('newest'::regclass)",
      mysql: "SHOW CREATE TABLE people",
    }[engine],
  );
  assert.match(Object.values(row).join().replace(/["`]/g, ""), /\(left_at, ?address DESC\)/);
  assert.deepEqual((await readSchema(db)).tables.people.unique, [["left_at", "address"]]);
});

testEngines("an index that cannot be made is refused before anything runs", async ({ db }) => {
  const schema = await users(db);
  const cases: [RegExp, (t: TableEditor) => void][] = [
    [/no column "mail"/, (t) => t.addIndex([{ column: "mail", order: "desc" }])],
    [/"asc" or "desc", not "up"/, (t) => t.addIndex({ column: "email", order: "up" as never })],
    [/no option "desc"/, (t) => t.addIndex({ column: "email", desc: true } as never)],
    [/distinct columns/, (t) => t.addIndex(["email", { column: "email" }])],
    [/must be SQL text/, (t) => t.addIndex("email", { where: "" })],
    [/precision 7/, (t) => t.addColumn("at", t.instant(7).nullable())],
    [/cannot hold its default/, (t) => t.addColumn("at", t.instant(0).default(new Date(1)))],
  ];
  if (db.dialect.name === "mysql") {
    cases.push([/no partial index/, (t) => t.addUnique("email", { where: "gone IS NULL" })]);
  }
  for (const [message, edit] of cases) {
    const altering = schema.alterTable("users", (t) => [t.dropColumn("id"), edit(t)]);
    await assert.rejects(altering, message);
  }
  assert.ok(await schema.hasColumn("users", "id"));
});

testEngines("an instant has the digits that it is given", async ({ db, engine }) => {
  await new SchemaBuilder(db).createTable("times", (t) => ({
    fine: t.instant(6),
    whole: t.instant(0).defaultNow(),
  }));
  await db.execute("INSERT INTO times (fine) VALUES ('2024-05-06 07:08:09.123456')");
  const text = engine === "mysql" ? "CHAR" : "TEXT";
  const [{ fine, whole }] = await db.query<{ fine: string; whole: Date }>(
    `SELECT CAST(fine AS ${text}) AS fine, whole FROM times`,
  );
  assert.match(fine, /09\.123456/);
  assert.ok(whole.getMilliseconds() === 0 && whole <= new Date());
  const { columns } = (await readSchema(db)).tables.times;
  assert.deepEqual(columns.whole.default, { sql: "CURRENT_TIMESTAMP" });
});

testEngines("a UUID ignores case, and a key takes its parent's collation", async ({ db }) => {
  const schema = new SchemaBuilder(db);
  const id = "ffeeddcc-bbaa-4998-8776-655443322aab";
  await schema.createTable("a", (t) => ({ id: t.uuid().primary() }));
  await schema.createTable("b", (t) => ({ a_id: t.references("a") }));
  await db.execute("INSERT INTO a VALUES (?)", [id.toUpperCase()]);
  await assert.rejects(db.execute("INSERT INTO a VALUES (?)", [id]), UniqueViolationException);
  await db.execute("INSERT INTO b VALUES (?)", [id]);
  assert.equal((await db.query("SELECT 1 FROM b JOIN a ON a_id = id")).length, 1);

  const exact = { postgresql: "uuid", mysql: "char(36) COLLATE utf8mb4_bin", sqlite: "UUID TEXT" };
  await db.execute(`CREATE TABLE old (id ${exact[db.dialect.name]} PRIMARY KEY)`);
  await schema.createTable("c", (t) => ({ old_id: t.uuid() }), {
    foreignKeys: [{ columns: "old_id", table: "old" }],
  });
});
