import assert from "node:assert/strict";
import { readSchema } from "../../databases/mod.ts";
import { SchemaBuilder } from "../../migrations/mod.ts";
import { dialects } from "../../query_builders/dialects.ts";
import {
  type ColumnDescription,
  InvalidValueException,
  queriesFor,
} from "../../query_builders/mod.ts";
import { among } from "../../query_builders/schema/among.ts";
import { Codec } from "../../query_builders/schema/codec.ts";
import { NO_ROW } from "../../query_builders/schema/condition.ts";
import { testEngines } from "../support/engines.ts";

const codecOf = (column: ColumnDescription, dialect = dialects.postgresql) =>
  new Codec(dialect, column, "t.c");

testEngines(
  "a codec knows what a write stores, or says that it does not",
  async ({ db, engine }) => {
    const time = engine === "postgresql" ? "timestamptz" : "datetime";
    const late = new Date("2024-01-01T00:00:00.650Z");
    const cases: [type: string, known: unknown[], unknown?: unknown[]][] = [
      ["decimal(12, 2)", ["1.005", 5, "-0.001", "+1e2", ".5", "007.10", "-2.675"]],
      ["bigint", [5n, 2n ** 60n]],
      ["varchar(3)", ["a\ud800"], ["abc  "]],
      [`${time}(0)`, [late]],
      [`${time}(1)`, [late]],
      ["json", [{ at: late, gone: undefined }, [1], "a"]],
      ["time", ["07:08:09"], ["7:08"]],
      ...engine === "sqlite"
        ? []
        : [["char(3)", [], ["a "]], [engine === "mysql" ? "float" : "real", [], [
          0.123456789,
        ]]] as never[],
    ];
    await db.execute(`CREATE TABLE t (${cases.map(([type], index) => `c${index} ${type}`)})`);
    const schema = await readSchema(db);
    const queries = queriesFor(schema);
    for (const [index, [type, known, unknown = []]] of cases.entries()) {
      const name = `c${index}`;
      const codec = codecOf(schema.tables.t.columns[name], db.dialect);
      for (const value of unknown) assert.equal(codec.stored(value), undefined, type);
      for (const value of known) {
        await db.execute("DELETE FROM t");
        await db.execute(queries.insert("t", { [name]: value } as never));
        assert.deepEqual(codec.stored(value), (await db.query(queries.from("t")))[0][name], type);
      }
    }
  },
);

Deno.test("JSON that would change, or is too deep, is refused with the column's name", () => {
  const nested = (depth: number) => JSON.parse("[".repeat(depth) + "]".repeat(depth));
  const json = codecOf({ type: "json" });
  for (
    const value of [
      new Map(),
      { a: [NaN] },
      { a: 1n },
      new Uint8Array(1),
      () => {},
      nested(501),
      nested(200_000),
    ]
  ) {
    assert.throws(() => json.encode(value), InvalidValueException);
    assert.throws(() => json.equals("c", [value]), /for t\.c/);
  }
  assert.equal(json.encode(nested(500)), JSON.stringify(nested(500)));
  const mysql = codecOf({ type: "json" }, dialects.mysql);
  assert.throws(() => mysql.encode(nested(101)), /100 levels deep, which is MySQL's limit/);
  assert.ok(mysql.encode(["[".repeat(200), nested(99)]));
});

Deno.test("a value of another type is refused, and one that no row can hold matches none", () => {
  for (const dialect of Object.values(dialects)) {
    const of = (type: ColumnDescription["type"]) => codecOf({ type }, dialect);
    for (
      const [type, value] of [["text", 0], ["text", false], ["integer", "7up"], [
        "instant",
        new Date(NaN),
      ]] as const
    ) {
      assert.throws(() => of(type).equals("c", [value]), InvalidValueException);
    }
    for (
      const [type, value] of [["integer", 1.5], ["bigint", 2n ** 64n], ["date", "2024-02-30"], [
        "text",
        "\ud800",
      ]] as const
    ) {
      assert.equal(of(type).equals("c", [value]), NO_ROW);
    }
    assert.throws(() => of("date").compare("c", "<", "soon"), /no place in the column's order/);
    assert.throws(() => of("integer").like("c", "1%"), /only text/);
  }
});

testEngines("a list of keys may be longer than a statement can bind", async ({ db, engine }) => {
  const uuid = engine === "postgresql"
    ? "uuid"
    : engine === "mysql"
    ? "char(36) COLLATE utf8mb4_bin"
    : "uuid text";
  const id = crypto.randomUUID();
  await db.execute(`CREATE TABLE t (n integer, u ${uuid}, b boolean);
    INSERT INTO t VALUES (69999, '${id.toUpperCase()}', true), (70000, '${id}', false)`);
  const { columns } = (await readSchema(db)).tables.t;
  const count = async (names: string[], rows: unknown[][]) => {
    const { sql, values } = among(
      names.map((name) => codecOf(columns[name], db.dialect)),
      names,
      rows,
    );
    return (await db.query(`SELECT n FROM t WHERE ${sql}`, values)).length;
  };
  assert.equal(await count(["n"], Array.from({ length: 70_000 }, (_, n) => [n])), 1);
  assert.equal(await count(["n", "u"], [[69999, id], [70000, id.toUpperCase()], [1, "nope"]]), 2);
  assert.equal(await count(["n", "b"], [[69999, true], [70000, true], [70000, false]]), 2);
});

testEngines("text that a column's character set lacks matches no row", async ({ db }) => {
  await db.execute(
    `CREATE TABLE t (a varchar(9) CHARACTER SET latin1, b varchar(9) CHARACTER SET utf8mb3);
    INSERT INTO t VALUES ('?', '?'), ('é', 'é'), (NULL, NULL)`,
  );
  const queries = queriesFor(await readSchema(db));
  const { is } = queries;
  for (const name of ["a", "b"]) {
    const conditions = [
      is.equals(name, "😀"),
      is.like(name, "😀%"),
      is.in(name, ["😀", "É"]),
      is.notIn(name, ["😀"]),
    ];
    const found = await Promise.all(
      conditions.map((each) => db.query(queries.from("t").where(each))),
    );
    assert.deepEqual(found.map(({ length }) => length), [0, 0, 1, 2]);
    assert.equal((await db.execute(queries.delete("t").where(conditions[0]))).affectedRows, 0);
  }
}, ["mysql"]);

testEngines("a union keeps the digits and the type of each side", async ({ db }) => {
  await db.execute(
    `CREATE TABLE fees (price decimal(10, 2), rate decimal(10, 4), n integer, x double precision);
    INSERT INTO fees VALUES (1.5, 0.0049, 2, 0.25)`,
  );
  const queries = queriesFor(await readSchema(db));
  const united = async (a: string, b: string) => {
    const side = (item: string) => queries.select(`${item} AS v`).from("fees");
    return (await db.query(side(a).unionAll(side(b)))).map(({ v }) => v);
  };
  assert.deepEqual((await united("rate", "SUM(price)")).map(Number), [0.0049, 1.5]);
  assert.deepEqual((await united("SUM(price)", "rate")).map(Number), [1.5, 0.0049]);
  assert.deepEqual(await united("SUM(n)", "x"), [2, 0.25]);
  assert.deepEqual(await united("n", "AVG(x)"), [2, 0.25]);
});

testEngines("an array with a NULL or a list in it needs the type unknown", async ({ db }) => {
  await db.execute(`CREATE DOMAIN code AS text;
    CREATE TABLE t (holes int[], grid text[], codes code[], times timestamptz[], docs jsonb[]);
    INSERT INTO t VALUES ('{1,NULL}', '{{a},{b}}', '{a,NULL}', '{NULL}', '{"[1]",NULL}')`);
  const queries = queriesFor(await readSchema(db));
  for (const name of ["holes", "grid", "codes", "times"]) {
    await assert.rejects(db.query(queries.select(name).from("t")), RegExp(`Cannot read "${name}"`));
  }
  assert.throws(() => queries.insert("t", { holes: [1, null] } as never), /t.holes: .* flat array/);
  assert.throws(() => queries.insert("t", { grid: [["a"]] } as never), /t.grid: .* flat array/);

  const loose = queriesFor(
    await readSchema(db, { types: { "t.holes": "unknown", "t.grid": "unknown" } }),
  );
  const row = { holes: [1, null], grid: [["a"], ["b"]], docs: [[1], null] };
  await db.execute(loose.insert("t", row as never));
  const found = loose.select("holes", "grid", "docs").from("t")
    .where(loose.is.equals("grid", row.grid as never));
  assert.deepEqual(await db.query(found), [row, row]);
}, ["postgresql"]);

testEngines("an index on the schema builder's boolean gives its order", async ({ db }) => {
  await new SchemaBuilder(db).createTable("posts", (t) => ({ live: t.boolean(), at: t.integer() }));
  await db.execute(`CREATE INDEX latest ON posts (live, at);
    INSERT INTO posts VALUES (1, 1), (1, 2), (0, 3), (2, 4)`);
  const queries = queriesFor(await readSchema(db), db.dialect);
  const latest = queries.from("posts").where(queries.is.equals("live", true as never))
    .orderBy("at DESC").limit(1);
  const { sql, values } = latest.compile();
  const [plan] = await db.query(`EXPLAIN FORMAT=TRADITIONAL ${sql}`, values);
  assert.equal(plan.key, "latest");
  assert.doesNotMatch(String(plan.Extra), /filesort/);
  // A search for true would miss the 2, so it is not read as true.
  await assert.rejects(
    db.query(queries.from("posts")),
    /Cannot read "live" as boolean: it holds 2/,
  );
}, ["mysql"]);

testEngines(
  "JSON that is too deep to write is refused by its limit in SQL text",
  async ({ db }) => {
    const deep = { list: JSON.parse("[".repeat(50_000) + "]".repeat(50_000)) };
    await assert.rejects(db.query("SELECT ?", [deep]), /nested more than 500 levels deep/);
  },
);

testEngines("a cursor tells apart decimals that one float would hold", async ({ db }) => {
  await db.execute(`CREATE TABLE t (c decimal(30, 2));
    INSERT INTO t VALUES (9007199254740993), (9007199254740992)`);
  const codec = codecOf((await readSchema(db)).tables.t.columns.c, db.dialect);
  const [{ last }] = await db.query(
    `SELECT ${codec.cursorKey("c")} AS last FROM t ORDER BY c DESC`,
  );
  const { sql, values } = codec.compareCursor("c", "<", last);
  assert.deepEqual(await db.query(`SELECT c FROM t WHERE ${sql}`, values), [
    { c: "9007199254740992.00" },
  ]);
});

testEngines("a number among SQLite's times fails a range, a sort and MAX", async ({ db }) => {
  await db.execute(`CREATE TABLE t (id int, at datetime);
    INSERT INTO t VALUES (1, '2024-01-01 00:00:00'), (2, 1735689600000), (3, NULL)`);
  const queries = queriesFor(await readSchema(db));
  const count = (operator: "<" | ">") =>
    queries.select("COUNT(*)").from("t")
      .where(queries.is.compare("at", operator, new Date("2024-06-01") as never));
  const all = [
    count("<"),
    count(">"),
    queries.select("MAX(at)").from("t"),
    queries.select("id").from("t").orderBy("at DESC").limit(1),
  ];
  for (const query of all) {
    await assert.rejects(db.query(query), /"\S*at\S*" holds a number/);
  }
  await db.execute("UPDATE t SET at = '2025-01-01' WHERE id = 2");
  assert.deepEqual(await db.query(count(">")), [{ count: 1 }]);
}, ["sqlite"]);

testEngines(
  "money is refused, unless it is cast or the config accepts its text",
  async ({ db }) => {
    await db.execute(
      `CREATE DOMAIN cost AS money; CREATE TABLE t (id int, a money, b cost, c money[]);
    INSERT INTO t (id, a) VALUES (1, 12)`,
    );
    const queries = queriesFor(await readSchema(db));
    for (const name of ["a", "b", "c"]) {
      const uses = [
        () => queries.select(name).from("t"),
        () => queries.select("id").from("t").where(queries.is.equals(name, "1" as never)),
        () => queries.update("t", { [name]: "1.50" } as never),
      ];
      const message = RegExp(`"(t.)?${name}": .*lc_monetary.*CAST`);
      for (const use of uses) await assert.rejects(async () => await db.query(use()), message);
    }
    const [{ n }] = await db.query(queries.select("id", "CAST(a AS numeric) AS n").from("t"));
    assert.equal(Number(n), 12);
    const asText = queriesFor(await readSchema(db, { types: { money: "text" } }));
    assert.deepEqual(
      await db.query(asText.select("a").from("t")),
      await db.query("SELECT a FROM t"),
    );
  },
  ["postgresql"],
);

testEngines(
  "times are sorted as times by their position, and in COALESCE and CASE",
  async ({ db, engine }) => {
    const type = engine === "postgresql" ? "timestamp" : "datetime";
    await db.execute(`CREATE TABLE t (id int, made ${type}, edited ${type});
    INSERT INTO t VALUES (2, '2024-01-01 09:00:00', NULL), (3, '2024-01-01 10:00:00', NULL),
      (1, '2024-01-01T07:00:00', '2024-01-01T08:00:00')`);
    const queries = queriesFor(await readSchema(db));
    const latest = "COALESCE(edited, made)";
    const chosen = "CASE WHEN id > 9 THEN NULL WHEN edited > made THEN t.edited ELSE made END";
    const all = [
      queries.select("id", "made").from("t").orderBy("2"),
      queries.from("t").orderBy("2 ASC, 1"),
      queries.select("id").from("t").orderBy(`${latest}, id`),
      queries.select("id").from("t").orderBy("coalesce(t.edited, made, '9999-01-01') ASC"),
      queries.select("id", `${latest} AS at`).from("t").orderBy("at"),
      queries.select(`${latest} AS at`, "id").from("t").orderBy("1"),
      queries.select("id").from("t").orderBy(`${chosen} ASC`),
      queries.select("id", `${chosen} AS at`).from("t").orderBy("at"),
    ];
    for (const query of all) {
      const ids = (await db.query<{ id: number }>(query as never)).map(({ id }) => id);
      assert.deepEqual(ids, [1, 2, 3], query.compile(db.dialect).sql);
    }
    const bound = queries.select("id").from("t").orderBy("CASE WHEN id > ? THEN made END");
    assert.deepEqual(await db.query(bound, [0]), [{ id: 1 }, { id: 2 }, { id: 3 }]);
    const [{ at }] = await db.query<{ at: Date }>(all[4] as never);
    assert.deepEqual(at, new Date("2024-01-01T08:00:00Z"));
  },
);
