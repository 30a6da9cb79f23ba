import assert from "node:assert/strict";
import { DatabaseException, readSchema, UniqueViolationException } from "../../../databases/mod.ts";
import { type ColumnBuilder, type ColumnTypes, SchemaBuilder } from "../../../migrations/mod.ts";
import { testEngines } from "../../support/engines.ts";

const HOSTILE = `it's \\ "?" :x $1 -- /* é😀\n)`;
const UUID = "0b6f3a52-7c1e-4d0a-9f3b-5a1c2d3e4f50";
const MOMENT = new Date("2024-05-06T07:08:09.120Z");

testEngines("every type and default reads back alike", async ({ db }) => {
  await new SchemaBuilder(db).createTable("samples", (t) => ({
    id: t.bigId(),
    uuid: t.uuid().default(UUID.toUpperCase()),
    integer: t.integer().default(-5),
    bigint: t.bigint().default(9007199254740993n),
    float: t.float().default(-1.5e-7),
    decimal: t.decimal(8, 2).default(1.5),
    whole: t.decimal(5).default("-12"),
    yes: t.boolean().default(true),
    no: t.boolean().nullable().default(false),
    string: t.string().default(HOSTILE),
    word: t.string(4).nullable().default("NULL"),
    now: t.string(20).default("CURRENT_TIMESTAMP"),
    text: t.text().default(HOSTILE),
    plain: t.text().default("a'b\\c\nd"),
    enum: t.enum(["b", HOSTILE, "B", "1,2"]).default("b"),
    only: t.enum(["one"]).nullable().default(null),
    date: t.date().default("2024-02-29"),
    today: t.date().defaultNow(),
    instant: t.instant().default(MOMENT),
    created: t.instant().defaultNow(),
    json: t.json().default({ long: [1, "'\\"], a: null }),
    bytes: t.bytes().default(new Uint8Array([0, 39, 255])),
    twice: t.integer().generated(`${db.dialect.quoteIdentifier("whole")} * 2`),
    copy: t.json().nullable().generated(db.dialect.quoteIdentifier("json")),
    required: t.json().generated(db.dialect.quoteIdentifier("json")),
    small: t.vendor({ postgresql: "int2", mysql: "smallint", sqlite: "SMALLINT" }).default(3),
  }));
  const now = { sql: "CURRENT_TIMESTAMP" };
  assert.deepEqual((await readSchema(db)).tables.samples, {
    columns: {
      id: { type: "bigint", autoIncrement: true },
      uuid: { type: "uuid", default: UUID },
      integer: { type: "integer", default: -5 },
      bigint: { type: "bigint", default: "9007199254740993" },
      float: { type: "float", default: -1.5e-7 },
      decimal: { type: "decimal", precision: 8, scale: 2, default: "1.50" },
      whole: { type: "decimal", precision: 5, scale: 0, default: "-12" },
      yes: { type: "boolean", default: true },
      no: { type: "boolean", nullable: true, default: false },
      string: { type: "string", length: 255, default: HOSTILE },
      word: { type: "string", length: 4, nullable: true, default: "NULL" },
      now: { type: "string", length: 20, default: "CURRENT_TIMESTAMP" },
      text: { type: "text", default: HOSTILE },
      plain: { type: "text", default: "a'b\\c\nd" },
      enum: { type: "enum", values: ["1,2", "B", "b", HOSTILE], default: "b" },
      only: { type: "enum", values: ["one"], nullable: true },
      date: { type: "date", default: "2024-02-29" },
      today: { type: "date", default: { sql: "CURRENT_DATE" } },
      instant: { type: "instant", default: MOMENT.toISOString() },
      created: { type: "instant", default: now },
      json: { type: "json", default: `{"a":null,"long":[1,"'\\\\"]}` },
      bytes: { type: "bytes", default: { sql: "X'0027FF'" } },
      twice: { type: "integer", generated: true },
      copy: { type: "json", nullable: true, generated: true },
      required: { type: "json", generated: true },
      small: { type: "integer", default: 3 },
    },
    key: ["id"],
  });

  const before = new Date();
  await db.execute("INSERT INTO samples (small) VALUES (1)");
  const [{ created, ...row }] = await db.query(
    "SELECT id, string, text, instant, bytes, twice, created FROM samples WHERE created BETWEEN ? AND ?",
    [before, new Date()],
  );
  const bytes = new Uint8Array([0, 39, 255]);
  assert.deepEqual(row, {
    id: 1,
    string: HOSTILE,
    text: HOSTILE,
    instant: MOMENT,
    bytes,
    twice: -24,
  });
  assert.equal((await db.query("SELECT 1 FROM samples WHERE created = ?", [created])).length, 1);
});

testEngines("every engine takes and refuses the same values", async ({ db }) => {
  await new SchemaBuilder(db).createTable("samples", (t) => ({
    id: t.id(),
    name: t.string(3).nullable().unique(),
    state: t.enum(["off", "on", "idle"]).nullable(),
    amount: t.integer().nullable(),
    big: t.bigint().nullable(),
    meta: t.json().nullable(),
  }), { checks: { not_seven: "amount <> 7" } });
  const insert = (column: string, value: unknown) =>
    db.execute(`INSERT INTO samples (${column}) VALUES (?)`, [value]);

  for (const name of ["a", "A", "a ", "á", "😀😀😀", "😁😁😁"]) await insert("name", name);
  await assert.rejects(insert("name", "a"), UniqueViolationException);
  const wrong = { name: "long", state: "ON", amount: 2 ** 31, big: "many", meta: "{" };
  for (const [column, value] of [...Object.entries(wrong), ["amount", 7] as const]) {
    await assert.rejects(insert(column, value), DatabaseException, column);
  }

  await db.execute("DELETE FROM samples");
  for (const state of ["on", "idle", "off"]) await insert("state", state);
  const rows = await db.query<{ id: number; state: string }>(
    "SELECT * FROM samples ORDER BY state",
  );
  assert.deepEqual(rows.map(({ state }) => state), ["idle", "off", "on"]);
  assert.ok(rows.every(({ id }) => id > 6), "an id is never used twice");
});

testEngines("a reference takes the type of its key", async ({ db }) => {
  const schema = new SchemaBuilder(db);
  await schema.createTable("users", (t) => ({
    boss: t.references("users").nullable(),
    id: t.bigId(),
    email: t.string(90).unique(),
  }));
  await schema.createTable(
    "teams",
    (t) => ({ id: t.uuid().primary(), owner: t.references("users") }),
  );
  await schema.createTable("roles", (t) => ({ name: t.enum(["a", "b"]) }), { key: "name" });
  await schema.alterTable("users", (t) => {
    t.addColumn("team", t.references("teams", { onDelete: "set null" }).nullable());
  });
  await schema.createTable("members", (t) => ({
    email: t.references("users", { column: "email", onUpdate: "cascade" }),
    role: t.references("roles", { onDelete: "restrict" }),
  }), { key: ["role", "email"] });
  await schema.createTable("badges", (t) => ({ role: t.enum(["a", "b"]), email: t.string(90) }), {
    foreignKeys: [{ columns: ["role", "email"], table: "members", onDelete: "cascade" }],
    unique: [["email", "role"]],
  });
  await schema.createTable("profiles", (t) => ({ id: t.references("users").primary() }));

  const { users, teams, members, badges, profiles } = (await readSchema(db)).tables;
  assert.deepEqual(users.columns.boss, { type: "bigint", nullable: true });
  assert.deepEqual(users.columns.team, { type: "uuid", nullable: true });
  assert.deepEqual(teams.columns.owner, { type: "bigint" });
  assert.deepEqual(profiles.columns.id, { type: "bigint" });
  assert.deepEqual(members, {
    columns: { email: { type: "string", length: 90 }, role: { type: "enum", values: ["a", "b"] } },
    key: ["role", "email"],
    foreignKeys: [
      { columns: ["email"], table: "users", references: ["email"], onUpdate: "cascade" },
      { columns: ["role"], table: "roles", references: ["name"] },
    ],
  });
  const both = ["role", "email"];
  assert.deepEqual(badges.unique, [["email", "role"]]);
  assert.deepEqual(badges.foreignKeys, [
    { columns: both, table: "members", references: both, onDelete: "cascade" },
  ]);
  // Each has an index, unless a key begins with its columns.
  await schema.alterTable("members", (t) => t.renameIndex("email", "by_email"));
  await schema.alterTable("badges", (t) => t.renameIndex(both, "by_member"));
  await assert.rejects(schema.alterTable("members", (t) => t.dropIndex("role")), /has no index/);
});

testEngines("a value that does not fit is refused by an insert and by a change", async ({ db }) => {
  const schema = new SchemaBuilder(db);
  const cases: [value: string, type: (t: ColumnTypes) => ColumnBuilder][] = [
    ["1.5x", (t) => t.float()],
    ["1e30", (t) => t.bigint()],
    ["1000", (t) => t.decimal(5, 2)],
    ["2024-02-30", (t) => t.date()],
    ["12", (t) => t.date()],
    ["2024-01-02 soon", (t) => t.instant()],
  ];
  for (const [value, type] of cases) {
    await schema.createTable("samples", (t) => ({ text: t.text(), typed: type(t).nullable() }));
    await assert.rejects(db.execute("INSERT INTO samples VALUES ('', ?)", [value]), value);
    await db.execute("INSERT INTO samples VALUES (?, NULL)", [value]);
    await assert.rejects(
      schema.alterTable("samples", (t) => t.changeColumn("text", type(t))),
      value,
    );
    assert.deepEqual(await db.query("SELECT text FROM samples"), [{ text: value }]);
    await schema.dropTable("samples");
  }
});

testEngines("a change of type never takes a number for an enum's position", async ({ db }) => {
  const schema = new SchemaBuilder(db);
  await schema.createTable("a", (t) => ({ n: t.integer(), e: t.enum(["10", "20"]), s: t.text() }));
  await db.execute("INSERT INTO a VALUES (2, '20', '1')");
  const change = (name: string, ...types: ((t: ColumnTypes) => ColumnBuilder)[]) =>
    schema.alterTable("a", (t) => types.forEach((type) => t.changeColumn(name, type(t))));
  const digits = (t: ColumnTypes) => t.enum(["0", "1", "2"]);

  await assert.rejects(change("s", (t) => t.enum(["x", "y"])));
  await assert.rejects(change("n", (t) => t.boolean()));
  if (db.dialect.name === "mysql") {
    await assert.rejects(change("n", digits), /would change 2 to '1'/);
    await assert.rejects(change("e", (t) => t.integer()), /would change '20' to 2/);
  }
  await change("n", (t) => t.string(), digits);
  await change("e", (t) => t.string(), (t) => t.integer());
  assert.deepEqual(await db.query("SELECT * FROM a"), [{ n: "2", e: 20, s: "1" }]);
});

testEngines("MySQL's refusal to retype a foreign key says what to do", async ({ db }) => {
  const schema = new SchemaBuilder(db);
  await schema.createTable("a", (t) => ({ id: t.id() }));
  await schema.createTable("b", (t) => ({ a_id: t.references("a") }));
  const widen = () => schema.alterTable("a", (t) => t.changeColumn("id", t.bigId()));
  await assert.rejects(widen(), /drop the foreign key, change both columns/);
  await schema.alterTable("b", (t) => t.dropForeignKey("a_id"));
  await widen();
  await assert.rejects(schema.alterTable("b", (t) => t.addForeignKey("a_id", "a")), /same type/);
  await schema.alterTable("b", (t) => t.changeColumn("a_id", t.references("a")));
}, ["mysql"]);

testEngines("a type that is given a column's name is refused", async ({ db }) => {
  const schema = new SchemaBuilder(db);
  await schema.createTable("a", (t) => ({ id: t.id() }));
  await assert.rejects(
    schema.alterTable("a", (t) => t.string("nick" as never)),
    /t\.addColumn\("nick", t\.string\(\)\)/,
  );
}, ["sqlite"]);

testEngines("SQLite refuses a decimal with more digits than it can keep", async ({ db }) => {
  await new SchemaBuilder(db).createTable("a", (t) => ({ n: t.decimal(30, 4) }));
  const insert = (value: string) => db.execute("INSERT INTO a VALUES (?)", [value]);
  for (const value of ["1.2345", "9007199254740993", "1e25", "1234567890123.25"]) {
    await insert(value);
  }
  await assert.rejects(insert("123456789012345678901234"), /CHECK/);
}, ["sqlite"]);
