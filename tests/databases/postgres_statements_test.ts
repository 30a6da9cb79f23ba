import assert from "node:assert/strict";
import { connect, ConnectionException, type IConnection } from "../../databases/mod.ts";
import { startProxy } from "../support/database_proxy.ts";
import { contract, insert, numbers, scalar, stop } from "./support.ts";

const test = contract("prepared statements and round trips", ["postgres"]);

const echo = (db: IConnection, n: number) => scalar(db, "SELECT ?::integer", [n]);

test("a read that waits for a lock holds up no other", async ({ db, other }) => {
  const [blocked] = await other.transaction(async () => {
    await other.execute("LOCK TABLE t");
    const blocked = numbers(db);
    assert.deepEqual(await Promise.all([1, 2].map((n) => echo(db, n))), [
      1,
      2,
    ]);
    return [blocked];
  });
  assert.deepEqual(await blocked, []);
});

test("a prepared read that waits for a lock can be cancelled", async ({ open, other }) => {
  const db = await open({ poolSize: 1 });
  await db.query("TABLE t");
  await other.transaction(async () => {
    await other.execute("LOCK TABLE t");
    await assert.rejects(db.query("TABLE t", [], { timeout: 50 }), { timedOut: true });
  });
});

test("a pool of one runs statements in the order started", async ({ open }) => {
  const db = await open({ poolSize: 1 });
  const [, before, , after] = await Promise.all([
    numbers(db),
    numbers(db),
    insert(db, 1),
    numbers(db),
  ]);
  assert.deepEqual([before, after], [[], [1]]);
});

test("a transaction survives a first statement that cannot be sent", async ({ db }) => {
  const failing = db.transaction(async () => {
    await assert.rejects(db.query("SELECT ?", [new Map()]), /Map/);
    await insert(db, 1).then(stop);
  });
  await assert.rejects(failing, /Stop/);
  assert.deepEqual(await numbers(db), []);
});

test("close lets the reads that were started finish, and refuses later ones", async ({ db }) => {
  const reads = [1, 2, 3].map((n) => echo(db, n));
  const closing = db.close();
  await assert.rejects(echo(db, 4), /is closed/);
  assert.deepEqual(await Promise.all(reads), [1, 2, 3]);
  await closing;
});

test("a stale statement does not end its transaction, first or later", async ({ open, other }) => {
  const db = await open({ poolSize: 1 });
  await db.execute("CREATE TABLE u (a integer); INSERT INTO u VALUES (1)");
  const read = async () => Object.keys((await db.query("SELECT * FROM u"))[0]).join();
  await read();
  const prepared = "SELECT count(*) FROM pg_prepared_statements WHERE starts_with(statement, ?)";
  assert.equal(await scalar(db, prepared, ["SELECT * FROM u"]), 1);
  await other.execute("ALTER TABLE u ADD b integer");
  assert.equal(await db.transaction(() => read().finally(() => insert(db, 1))), "a,b");
  await read();
  await other.execute("ALTER TABLE u ADD c integer");
  assert.equal(await db.transaction(() => insert(db, 2).then(read)), "a,b,c");
  await read();
  const failing = db.transaction(async () => {
    await insert(db, 3);
    await db.execute("DO 'BEGIN ALTER TABLE u DROP a; END'");
    assert.equal(await read(), "b,c");
    stop();
  });
  await assert.rejects(failing, /Stop/);
  assert.deepEqual([await read(), await numbers(db)], ["a,b,c", [1, 2]]);
});

test("a value is stored whole after another client widened its column", async ({ open, other }) => {
  const db = await open({ poolSize: 1 });
  const noon = new Date("2020-01-01T12:00Z");
  const cases = [
    ["date", "timestamptz", noon, noon],
    ["timestamp", "timestamptz", "2020-01-01 14:00+02", noon],
    ["time", "timetz", "14:00:00+02", "14:00:00+02"],
    ["integer", "text", "007", "007"],
    ["boolean", "text", "yes", "yes"],
    ["uuid", "text", "A".repeat(32), "A".repeat(32)],
    ["numeric", "text", "1e3", "1e3"],
    ["real", "double precision", 0.1, 0.1],
    ["double precision", "numeric", "0.12345678901234567891", "0.12345678901234567891"],
  ];
  for (const [index, [from, to, value, stored]] of cases.entries()) {
    await other.execute(`DROP TABLE IF EXISTS u; CREATE TABLE u (a ${from})`);
    const write = () => db.execute(`INSERT INTO u VALUES (?) -- ${index}`, [value]);
    await write();
    await other.execute(`TRUNCATE u; ALTER TABLE u ALTER a TYPE ${to}`);
    await write();
    await db.transaction(() => write().then(write));
    assert.deepEqual(await db.query("SELECT a FROM u"), Array(3).fill({ a: stored }), `${from}`);
  }
});

test("that also holds if the statement failed at its first run", async ({ open, other }) => {
  const db = await open({ poolSize: 1 });
  const noon = new Date("2020-01-01T12:00Z");
  await other.execute("CREATE TABLE u (a date, n integer NOT NULL)");
  const write = (n: number | null) => db.execute("INSERT INTO u VALUES (?, ?)", [noon, n]);
  await assert.rejects(write(null), /not-null/);
  await write(1);
  await other.execute("TRUNCATE u; ALTER TABLE u ALTER a TYPE timestamptz");
  await write(2);
  assert.deepEqual(await scalar(db, "SELECT a FROM u"), noon);
});

test("a comparison follows a column that another client made citext", async ({ open, other }) => {
  const db = await open({ poolSize: 1 });
  await other.execute("CREATE EXTENSION citext; CREATE TABLE u AS SELECT 'Ada'::text AS a");
  const count = () => db.query("SELECT count(*) AS n FROM u WHERE a = ?", ["ada"]);
  assert.deepEqual([await count(), await count()], [[{ n: 0 }], [{ n: 0 }]]);
  await other.execute("ALTER TABLE u ALTER a TYPE citext; SELECT pg_sleep(1)");
  assert.deepEqual(await count(), [{ n: 1 }]);
});

test("a literal time and a new table of the same name are not frozen", async ({ open }) => {
  const db = await open({ poolSize: 1 });
  const now = () => scalar(db, "SELECT 'now'::timestamptz::text");
  assert.notEqual(await now(), await now());
  await db.withSession(async () => {
    await db.execute("CREATE TEMPORARY TABLE first (n integer); INSERT INTO t VALUES (1)");
    assert.deepEqual(await numbers(db), [1]);
    await db.execute("CREATE TEMPORARY TABLE t (n integer)");
    assert.deepEqual(await numbers(db), []);
  });
  assert.deepEqual(await numbers(db), [1]);
});

test("a statement is one round trip, and BEGIN is sent again if the connection was dead", async (context) => {
  await using proxy = startProxy(context.url);
  const verbs: string[] = [];
  await using db = await connect(proxy.url, {
    onQuery: ({ sql, error }) => verbs.push(sql.split(" ")[0] + (error ? "!" : "")),
  });
  proxy.writes = 0;
  await db.transaction(async () => assert.equal((await insert(db, 1)).affectedRows, 1));
  assert.equal(proxy.writes, 3);
  proxy.cutsNext = true;
  await db.transaction(() => insert(db, 2));
  await db.transaction(() => {});
  await assert.rejects(db.transaction(stop), /Stop/);
  assert.equal(
    verbs.join(" "),
    "BEGIN INSERT COMMIT BEGIN! BEGIN INSERT COMMIT BEGIN COMMIT BEGIN ROLLBACK",
  );
  assert.deepEqual(await numbers(db), [1, 2]);
});

test("a read whose answer is lost is not sent again", async ({ url, other }) => {
  await other.execute("CREATE TABLE u (id serial)");
  await using proxy = startProxy(url);
  await using db = await connect(proxy.url);
  const take = () => db.query("SELECT nextval('u_id_seq')");
  for (const read of [take, () => db.transaction(take)]) {
    proxy.cutsAnswerTo = "nextval";
    await assert.rejects(read(), ConnectionException);
  }
  assert.equal(await scalar(other, "SELECT last_value FROM u_id_seq"), 2);
});

test("a transaction that may be repeated survives a schema change", async ({ open, other }) => {
  const db = await open({ poolSize: 1 });
  const noon = new Date("2020-01-01T12:00Z");
  const cases = [
    ["varchar(5)", "varchar(50)", "a", "b"],
    ["integer", "bigint", 1, 2 ** 40],
    ["integer", "text", 1, "2"],
    ["text", "integer USING 0", "1", 2],
    ["date[]", "timestamptz[]", ["2020-01-01"], [noon]],
    ["real[]", "double precision[]", [1], [0.1234567890123]],
  ];
  for (const [index, [from, to, before, after]] of cases.entries()) {
    await other.execute(`DROP TABLE IF EXISTS u; CREATE TABLE u (a ${from})`);
    const write = (value: unknown) =>
      db.transaction(async () => {
        await db.execute(`INSERT INTO u VALUES (?) -- ${index}`, [value]);
        return await db.query(`SELECT a FROM u WHERE a = ? -- ${index}`, [value]);
      }, { retries: 1 });
    await write(before);
    await other.execute(`TRUNCATE u; ALTER TABLE u ALTER a TYPE ${to}`);
    assert.deepEqual(await write(after), [{ a: after }], `${from} to ${to}`);
  }
});

test("a statement that has become wrong fails with the server's own code", async (context) => {
  const db = await context.open({ poolSize: 1 });
  await db.execute("CREATE TABLE u (a integer)");
  const write = () =>
    db.transaction(() => db.execute("INSERT INTO u (a) VALUES (1)"), { retries: 3 });
  await write();
  await context.other.execute("ALTER TABLE u RENAME a TO b");
  await assert.rejects(write(), { name: "DatabaseException", code: "42703" });
});

test("a transaction that may be repeated survives the loss of a type", async ({ open, other }) => {
  const db = await open({ poolSize: 1 });
  await other.execute(`CREATE TYPE mood AS ENUM ('a'); CREATE DOMAIN short AS text
    CHECK (length(VALUE) < 3); CREATE TABLE u (a mood, b short)`);
  for (const [column, cleanUp] of [["a", "DROP TYPE mood"], ["b", ""]]) {
    const sql = `INSERT INTO u (${column}) VALUES (?)`;
    const write = (value: string) => db.transaction(() => db.execute(sql, [value]), { retries: 1 });
    await write("a");
    await other.execute(`ALTER TABLE u ALTER ${column} TYPE text; ${cleanUp}`);
    assert.equal((await write("other")).affectedRows, 1);
  }
});

test("a statement whose first run fails is dropped from the server", async ({ open }) => {
  const db = await open({ poolSize: 1 });
  await db.execute("INSERT INTO t SELECT 1");
  for (let run = 0; run < 20; run++) {
    await assert.rejects(insert(db, 1), { code: "23505" });
    await assert.rejects(db.transaction(() => insert(db, 1), { retries: 1 }), { code: "23505" });
  }
  await echo(db, 1);
  const kept = "SELECT count(*) FROM pg_prepared_statements WHERE starts_with(statement, ?)";
  assert.equal(await scalar(db, kept, ["INSERT INTO t VALUES"]), 0);
});
