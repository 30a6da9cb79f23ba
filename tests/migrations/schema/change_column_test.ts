import assert from "node:assert/strict";
import { type IConnection, readSchema } from "../../../databases/mod.ts";
import {
  type ColumnBuilder,
  type ColumnTypes,
  MigrationException,
  Migrator,
  SchemaBuilder,
} from "../../../migrations/mod.ts";
import type { DialectName } from "../../../query_builders/mod.ts";
import { fc } from "../../deps.ts";
import { testEngines } from "../../support/engines.ts";
import { setting } from "../../support/test_with.ts";
import { alter, migration } from "../support.ts";

/** A value as SQL, and every way in which an engine may write that same value. */
type Value = readonly [sql: string, spellings: RegExp];

const MIDNIGHT = String.raw`([ T]00:00:00(\.0+)?(Z|\+00)?)?`;
const WHOLE: Value[] = [
  ["1", /^(1(\.0+)?|true)$/],
  ["2", /^2(\.0+)?$/],
  ["20240506", /^20240506(\.0+)?$|^2\.0240506e\+07$/],
  ["1105011200", /^1105011200(\.0+)?$|^1\.1050112e\+?0?9$/],
];
const HUGE: Value[] = [["9007199254740993", /^9007199254740993(\.0+)?$/]];
const FRACTIONS: Value[] = [["19.49", /^19\.490*$/], ["-0.5", /^-0\.50*$/], ["3", /^3(\.0+)?$/]];
const DAYS: Value[] = [["'2024-05-06'", RegExp(`^2024-05-06${MIDNIGHT}$`)]];
const TIMES: Value[] = [
  ...DAYS,
  ["'2024-05-06 07:08:09.5'", /^2024-05-06[ T]07:08:09\.50*(Z|\+00)?$/],
  ["'2024-05-06 07:08:09.123456'", /^2024-05-06[ T]07:08:09\.123456(Z|\+00)?$/],
];
const JSONS: Value[] = [
  [`'{"n": 12345678901234567890123}'`, /^\{"n": ?12345678901234567890123\}$/],
  [`'[1, "a"]'`, /^\[1, ?"a"\]$/],
];
const WORDS: Value[] = [["'20'", /^20(\.0+)?$/], ["'Ab'", /^Ab$/]];
const TEXTS: Value[] = [
  ...WORDS,
  ["'00501'", /^00501$/],
  // Text is rounded to a decimal's stated scale.
  ["'1.239'", /^1\.2390*$|^1\.24$/],
  ["'abc  '", /^abc {2}$/],
  ["'é'", /^é$/],
  ["'123456789012345678901234'", /^123456789012345678901234(\.0+)?$/],
  ...TIMES,
  ...JSONS,
];

/** Each engine's own types, with values that they hold. */
const SOURCES: Record<DialectName, Record<string, Value[]>> = {
  sqlite: {
    "INTEGER": [...WHOLE, ...HUGE, ...FRACTIONS],
    "DOUBLE": [...FRACTIONS, ["0.1 + 0.2", /^0\.30000000000000004$/]],
    "NUMERIC(10,2)": FRACTIONS,
    "TEXT COLLATE NOCASE": TEXTS,
    "NVARCHAR(40) COLLATE RTRIM": TEXTS,
    "TIMESTAMP": [...TIMES, ...WHOLE],
    "": [...WHOLE, ...TEXTS],
  },
  postgresql: {
    "integer": WHOLE,
    "bigint": [...WHOLE, ...HUGE],
    "real": FRACTIONS,
    "float8": [...FRACTIONS, ["0.1::float8 + 0.2", /^0\.30000000000000004$/]],
    "numeric": [...FRACTIONS, ...HUGE],
    'text COLLATE "C"': TEXTS,
    'varchar(40) COLLATE "POSIX"': TEXTS,
    "char(4)": [["'ab'", /^ab {2}$/]],
    "date": DAYS,
    "timestamp": TIMES,
    "timestamptz": TIMES,
    "json": JSONS,
    "int[]": [["'{1,2}'", /^\{1,2\}$/]],
    "boolean": [["true", /^(1(\.0+)?|true)$/]],
  },
  mysql: {
    "int unsigned": WHOLE,
    "bigint": [...WHOLE, ...HUGE],
    "double": [...FRACTIONS, ["0.1e0 + 0.2e0", /^0\.30000000000000004$/]],
    "decimal(10,2)": FRACTIONS,
    "year": [["2024", /^2024(\.0+)?$/]],
    "bit(1)": [["1", /^1(\.0+)?$/]],
    "varchar(40) COLLATE latin1_german1_ci": TEXTS,
    "varchar(40) COLLATE utf8mb4_unicode_ci": TEXTS,
    "enum('Ab', '20') COLLATE utf8mb4_unicode_ci": WORDS,
    "set('Ab', '20') COLLATE utf8mb4_unicode_ci": WORDS,
    "date": DAYS,
    "datetime(6)": TIMES,
    "timestamp(6) NULL ON UPDATE CURRENT_TIMESTAMP(6)": TIMES,
  },
};

const TARGETS: ((t: ColumnTypes) => ColumnBuilder)[] = [
  (t) => t.integer(),
  (t) => t.bigint(),
  (t) => t.float(),
  (t) => t.decimal(12),
  (t) => t.decimal(12, 2),
  (t) => t.decimal(30, 3),
  (t) => t.boolean(),
  (t) => t.string(3),
  (t) => t.string(60),
  (t) => t.text(),
  (t) => t.enum(["1", "2", "20", "ab"]),
  (t) => t.date(),
  (t) => t.instant(),
  (t) => t.instant(0),
  (t) => t.instant(6),
  (t) => t.json(),
  (t) => t.bytes(),
  (t) => t.vendor({ postgresql: "real", mysql: "float", sqlite: "FLOAT" }),
  (t) => t.vendor({ postgresql: "varchar(4)", mysql: "char(4)", sqlite: "CLOB" }),
  (t) => t.vendor({ postgresql: "timestamp(1)", mysql: "timestamp(1)", sqlite: "NUMERIC" }),
];

/** What is not part of a definition, and so must stay. */
const EXTRAS: Record<DialectName, (type: string) => string> = {
  sqlite: (type) => `CREATE TABLE things (id int, v ${type} CONSTRAINT filled CHECK (v NOT NULL))`,
  postgresql: (type) =>
    `CREATE TABLE things (id int, v ${type} CONSTRAINT filled CHECK (v IS NOT NULL));
    COMMENT ON COLUMN things.v IS 'Theirs'; ALTER TABLE things ALTER v SET STATISTICS 7`,
  mysql: (type) =>
    `CREATE TABLE things (id int, v ${type} INVISIBLE COMMENT 'Theirs',
      CONSTRAINT filled CHECK (v IS NOT NULL))`,
};

/** The column's value as text, its type, its collation if it can have one, and its other marks. */
async function inspect(db: IConnection): Promise<Record<string, unknown>> {
  const [row] = await db.query(
    {
      sqlite: `SELECT iif(typeof(v) = 'blob', CAST(v AS TEXT), +v) AS value, type
      FROM things, pragma_table_info('things') WHERE name = 'v'`,
      postgresql: `SELECT CASE pg_typeof(v)::text
        WHEN 'bytea' THEN convert_from(concat(v)::bytea, 'UTF8')
        WHEN 'boolean' THEN v::text ELSE concat(v) END AS value,
      format_type(atttypid, atttypmod) AS type, nullif(attcollation, 0) AS collation,
      col_description(attrelid, attnum) || attstattarget AS marks
      FROM things, pg_attribute WHERE attrelid = 'things'::regclass AND attname = 'v'`,
      mysql: `SELECT CAST(v AS CHAR) AS value, CAST(column_type AS CHAR) AS type,
      NULLIF(collation_name, 'utf8mb4_bin') AS collation,
      CONCAT(column_comment, extra LIKE '%INVISIBLE%', extra LIKE '%on update%') AS marks
      FROM things, information_schema.columns
      WHERE table_schema = DATABASE() AND table_name = 'things' AND column_name = 'v'`,
    }[db.dialect.name],
  );
  // MySQL writes only six digits of a float.
  if (row.type === "float") {
    return { ...row, ...(await db.query("SELECT v AS value FROM things"))[0] };
  }
  if (db.dialect.name !== "sqlite") return row;
  const [{ sql }] = await db.query<{ sql: string }>("SELECT sql FROM sqlite_schema");
  return { ...row, marks: /COLLATE \w+/.exec(sql)?.[0] };
}

testEngines("changeColumn keeps every value and attribute, or fails", async ({ db, engine }) => {
  const schema = new SchemaBuilder(db);
  const sources = Object.entries(SOURCES[engine])
    .flatMap(([type, values]) => values.map((value) => ({ type, value })));
  const cases = await fc.sample(
    fc.noBias(fc.tuple(fc.constantFrom(...sources), fc.constantFrom(...TARGETS))),
    { seed: Number(setting("TEST_SEED") ?? 21), numRuns: Number(setting("TEST_RUNS") ?? 100) },
  );
  let changed = 0;
  for (const [{ type, value: [sql, spellings] }, target] of cases) {
    const label = `${sql} in ${type} to ${target}`;
    await db.execute(`${EXTRAS[engine](type)}; INSERT INTO things (id, v) VALUES (1, ${sql})`);
    const before = await inspect(db);
    const error = await schema.alterTable(
      "things",
      (t) => t.changeColumn("v", target(t).nullable()),
    )
      .catch((error) => error);
    const after = await inspect(db);
    if (error) {
      assert.ok(error instanceof MigrationException, label);
      assert.deepEqual(after, before, label);
    } else {
      changed++;
      assert.match(String(after.value), spellings, `${label} gave ${after.value}`);
      assert.equal(after.marks, before.marks, label);
      if (/COLLATE/.test(type) && after.collation) {
        assert.equal(after.collation, before.collation, label);
      }
      await assert.rejects(db.execute("INSERT INTO things (v) VALUES (NULL)"), /filled/, label);
    }
    await db.execute("DROP TABLE things");
  }
  assert.ok(changed > cases.length / 5, `only ${changed} changes were made`);
});

testEngines("a type that would round is refused until the conversion is given", async ({ db }) => {
  const schema = new SchemaBuilder(db);
  await schema.createTable("items", (t) => ({
    id: t.id(),
    price: t.decimal(10, 2).unique(),
    sold: t.integer().index(),
    rate: t.string().nullable(),
  }), { checks: { paid: "price > 0" } });
  await db.execute(`INSERT INTO items (price, sold, rate)
    VALUES (19.49, 1105011200, '1.239'), (19.25, 0, NULL)`);
  const change = (name: string, type: (t: ColumnTypes) => ColumnBuilder, using?: string) =>
    schema.alterTable("items", (t) => t.changeColumn(name, type(t), { using }));
  const snapshot = async () => [await readSchema(db), await db.query("SELECT * FROM items")];

  const before = await snapshot();
  await assert.rejects(
    change("price", (t) => t.decimal(12)),
    /change '?19\.\d\d'? to '?19\b.*using/,
  );
  await assert.rejects(change("rate", (t) => t.decimal(10).nullable()), /change '1\.239' to '?1\b/);
  await assert.rejects(change("price", (t) => t.decimal(10, 1)), /would change/);
  await assert.rejects(change("sold", (t) => t.instant()), /sold/);
  await assert.rejects(change("price", (t) => t.integer(), "round(price)"), /unique|duplicate/i);
  await assert.rejects(change("price", (t) => t.integer(), "round(price * -100)"), /paid/);
  await assert.rejects(change("rate", (t) => t.string(), "lower(rate)"), /null/i);
  assert.deepEqual(await snapshot(), before);

  const fromSeconds = {
    sqlite: "strftime('%Y-%m-%dT%H:%M:%fZ', sold, 'unixepoch')",
    postgresql: "to_timestamp(sold)",
    mysql: "from_unixtime(sold)",
  }[db.dialect.name];
  await schema.alterTable("items", (t) => {
    t.renameColumn("price", "cents");
    t.changeColumn("cents", t.integer().default(1), { using: "round(cents * 100)" });
    t.changeColumn("sold", t.instant(), { using: fromSeconds });
    t.changeColumn("rate", t.decimal(10, 2).nullable());
  });
  const rows = await db.query("SELECT * FROM items ORDER BY id");
  assert.deepEqual(rows.map(Object.values), [
    [1, 1949, new Date("2005-01-06T11:33:20Z"), "1.24"],
    [2, 1925, new Date(0), null],
  ]);
  const { columns, unique } = (await readSchema(db)).tables.items;
  assert.deepEqual([columns.cents, unique], [{ type: "integer", default: 1 }, [["cents"]]]);
  await assert.rejects(db.execute("UPDATE items SET cents = -id"), /paid/);
  await schema.alterTable("items", (t) => t.dropIndex("sold"));
});

testEngines("a conversion may leave JSON or an enum, and make a key's values", async ({ db }) => {
  const schema = new SchemaBuilder(db);
  await schema.createTable(
    "a",
    (t) => ({ k: t.string(9).primary(), e: t.enum(["x"]), j: t.json() }),
  );
  await db.execute("INSERT INTO a VALUES ('A', 'x', '1')");
  await schema.alterTable("a", (t) => {
    t.changeColumn("k", t.string(9), { using: "lower(k)" });
    t.changeColumn("e", t.enum(["X"]), { using: "upper(e)" });
    t.changeColumn("j", t.json(), { using: "'[2]'" });
    t.changeColumn("j", t.string(), { using: "concat('is ', j)" });
  });
  assert.deepEqual(await db.query("SELECT * FROM a"), [{ k: "a", e: "X", j: "is [2]" }]);
  assert.deepEqual((await readSchema(db)).tables.a.key, ["k"]);
});

testEngines("a reference keeps the actions that its change does not name", async ({ db }) => {
  const schema = new SchemaBuilder(db);
  await schema.createTable("a", (t) => ({ id: t.id() }));
  await schema.createTable("b", (t) => ({ a_id: t.references("a", { onDelete: "cascade" }) }));
  const onDelete = async () => (await readSchema(db)).tables.b.foreignKeys![0].onDelete;
  await schema.alterTable("b", (t) => t.changeColumn("a_id", t.references("a").nullable()));
  assert.equal(await onDelete(), "cascade");
  await schema.alterTable("b", (t) => {
    t.changeColumn("a_id", t.references("a", { onDelete: "no action" }).notNull());
  });
  assert.equal(await onDelete(), undefined);
});

testEngines("PostgreSQL keeps storage and checks, and widens any sequence", async ({ db }) => {
  await db.execute(`CREATE SEQUENCE ids AS integer;
    CREATE TABLE a (id int PRIMARY KEY DEFAULT nextval('ids'), s varchar(5)
      CONSTRAINT not_an_enum CHECK (s <> 'x'));
    ALTER TABLE a ALTER s SET STORAGE EXTERNAL`);
  await new SchemaBuilder(db).alterTable("a", (t) => {
    t.changeColumn("id", t.bigId());
    t.changeColumn("s", t.text().nullable());
  });
  await db.execute("SELECT setval('ids', 3000000000); INSERT INTO a DEFAULT VALUES");
  await assert.rejects(db.execute("UPDATE a SET s = 'x'"), /not_an_enum/);
  assert.deepEqual(
    await db.query(`SELECT id, attstorage::text AS storage FROM a, pg_attribute
      WHERE attrelid = 'a'::regclass AND attname = 's'`),
    [{ id: 3000000001, storage: "e" }],
  );
}, ["postgresql"]);

testEngines("SQLite keeps what NOT NULL does on a conflict", async ({ db }) => {
  await db.execute("CREATE TABLE a (n int NOT NULL ON CONFLICT REPLACE DEFAULT 1)");
  await new SchemaBuilder(db).alterTable("a", (t) => t.changeColumn("n", t.bigint().default(2)));
  await db.execute("INSERT INTO a VALUES (NULL)");
  assert.deepEqual(await db.query("SELECT n FROM a"), [{ n: 2 }]);
}, ["sqlite"]);

testEngines("text beyond ASCII in a check survives a rename", async ({ db }) => {
  const schema = new SchemaBuilder(db);
  await schema.createTable("a", (t) => ({ é: t.string(9) }), {
    checks: { drinks: `é IN ('thé', 'l''eau', '茶🍵')` },
  });
  const { values } = (await readSchema(db)).tables.a.columns.é;
  await schema.alterTable("a", (t) => [t.renameColumn("é", "ü"), t.renameCheck("drinks", "known")]);
  assert.ok(values!.includes("thé") && values!.includes("茶🍵"));
  for (const value of values!) await db.execute("INSERT INTO a VALUES (?)", [value]);
  await assert.rejects(db.execute("INSERT INTO a VALUES ('the')"), /known/);
});

testEngines("a default or nullable() does not go only because it is left out", async ({ db }) => {
  const schema = new SchemaBuilder(db);
  await schema.createTable("items", (t) => ({
    id: t.id(),
    note: t.string(9).nullable().default("a"),
  }));
  await db.execute("ALTER TABLE items ADD small smallint DEFAULT 1 NOT NULL");
  const change = (name: string, define: (t: ColumnTypes) => ColumnBuilder) =>
    schema.alterTable("items", (t) => t.changeColumn(name, define(t)));
  const before = await readSchema(db);
  const refused: [string, (t: ColumnTypes) => ColumnBuilder, RegExp][] = [
    ["note", (t) => t.string(20), /"note" would become NOT NULL .* and lose its default/],
    ["note", (t) => t.string(9), /NOT NULL .* and lose its default/],
    ["note", (t) => t.string(20).nullable(), /would lose its default .*noDefault/],
    ["note", (t) => t.string(9).notNull(), /would lose its default/],
    ["note", (t) => t.string(9).default("b"), /would become NOT NULL .*notNull/],
    ["note", (t) => t.string(9).default("a").unique(), /would become NOT NULL/],
    ["small", (t) => t.integer(), /would lose its default/],
    ["id", (t) => t.bigint(), /would no longer be numbered/],
  ];
  for (const [name, define, message] of refused) {
    await assert.rejects(change(name, define), message);
  }
  assert.deepEqual(await readSchema(db), before);
  await change("note", (t) => t.string(20).notNull().noDefault());
  assert.deepEqual((await readSchema(db)).tables.items.columns.note, {
    type: "string",
    length: 20,
  });
});

testEngines("leaving one of them out removes it, if that is the only change", async ({ db }) => {
  const schema = new SchemaBuilder(db);
  const plain = (t: ColumnTypes): Record<string, [ColumnBuilder, unknown]> => ({
    a: [t.integer(), -1],
    b: [t.bigint(), 1],
    c: [t.float(), 1.5],
    d: [t.decimal(6, 2), "1.5"],
    e: [t.boolean(), false],
    f: [t.string(), "it's"],
    g: [t.text(), ""],
    h: [t.enum(["y", "x"]), "x"],
    i: [t.uuid(), "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11"],
    j: [t.date(), "2024-05-06"],
    k: [t.instant(), new Date(0)],
    l: [t.instant(0), new Date(0)],
    m: [t.json(), { a: 1 }],
    n: [t.references("parents"), 1],
  });
  const all = (t: ColumnTypes, define: (column: ColumnBuilder, value: unknown) => ColumnBuilder) =>
    Object.entries(plain(t)).map(([name, given]) => [name, define(...given)] as const);
  const create = (table: string, define: Parameters<typeof all>[1]) =>
    schema.createTable(table, (t) => Object.fromEntries(all(t, define)));
  const change = (define: Parameters<typeof all>[1]) =>
    schema.alterTable("changed", (t) => all(t, define).forEach((it) => t.changeColumn(...it)));
  await schema.createTable("parents", (t) => ({ id: t.id() }));
  await create("fresh", (column) => column);
  await create("changed", (column, value) => column.nullable().default(value));
  await change((column, value) => column.default(value));
  await change((column) => column);
  const { tables } = await readSchema(db);
  assert.deepEqual(tables.changed, tables.fresh);
});

testEngines("a migration from before 2027 replays as it ran, unchecked", async ({ db }) => {
  await new SchemaBuilder(db).createTable("items", (t) => ({ n: t.integer().default(1) }));
  const up = [alter("items", (t) => t.changeColumn("n", t.bigint()))];
  const run = (day: number) => new Migrator([migration("Widen", { day, up })], db).runMigrations();
  const newYear = (Date.UTC(2027, 0, 1) - Date.UTC(2020, 0, 0)) / 86_400_000;
  await assert.rejects(run(newYear), /would lose its default/);
  await run(newYear - 1);
  assert.deepEqual((await readSchema(db)).tables.items.columns.n, { type: "bigint" });
});
