import assert from "node:assert/strict";
import { once } from "node:events";
import { type AddressInfo, connect as connectTo, createServer } from "node:net";
import {
  connect,
  type IConnection,
  QueryCancelledException,
  readSchema,
} from "../../databases/mod.ts";
import { fc } from "../deps.ts";
import { isMariaDb } from "../migrations/support.ts";
import { contract, scalar } from "./support.ts";

const test = contract("MySQL's settings", ["mysql", "deno_mysql"]);

const MODES = `ANSI ANSI_QUOTES PIPES_AS_CONCAT NO_BACKSLASH_ESCAPES HIGH_NOT_PRECEDENCE
  PAD_CHAR_TO_FULL_LENGTH REAL_AS_FLOAT ALLOW_INVALID_DATES NO_UNSIGNED_SUBTRACTION`.split(/\s+/);
const MARIADB_MODES = [
  "ORACLE",
  "EMPTY_STRING_IS_NULL",
  "SIMULTANEOUS_ASSIGNMENT",
  "TIME_ROUND_FRACTIONAL",
];
const SETTINGS = [
  "NAMES latin1",
  "time_zone = '+05:30'",
  "autocommit = 0",
  "completion_type = 'CHAIN'",
  "sql_select_limit = 1",
  "group_concat_max_len = 4",
  "sql_auto_is_null = 1",
  "div_precision_increment = 0",
  "foreign_key_checks = 0",
  "max_sort_length = 64",
  "default_week_format = 3",
  "lc_time_names = 'de_DE'",
  "lc_messages = 'fr_FR'",
  "sql_quote_show_create = 0",
  "explicit_defaults_for_timestamp = 0",
];
const MARIADB_SETTINGS = [
  "check_constraint_checks = 0",
  "max_recursive_iterations = 2",
  "default_regex_flags = 'DOTALL'",
];

/**
 * A proxy that makes a statement each connection's first, as the server's `init_connect` does. The
 * server's own settings stay as they are, for the tests that share it.
 */
async function startProxy(direct: string, first: string) {
  const url = new URL(direct);
  const target = { host: url.hostname, port: Number(url.port || 3306), noDelay: true };
  const query = new TextEncoder().encode(first);
  const proxy = createServer({ noDelay: true }, (client) => {
    const server = connectTo(target);
    let held: Uint8Array | undefined;
    let isSet = false;
    client.on("data", (packet: Uint8Array) => {
      // Only a command has the sequence number 0, so the login is over.
      if (isSet || packet[3] !== 0) return server.write(packet);
      held = packet;
      // mysql2 and MySQL agree on attributes before a query's text, and 0, 1 stands for none.
      const body = [3, ...packet[4] === 3 && packet[5] === 0 ? [0, 1] : [], ...query];
      server.write(Uint8Array.of(body.length % 256, body.length >> 8, 0, 0, ...body));
    });
    server.on("data", (packet: Uint8Array) => {
      const refused = packet[4] !== 0;
      if (isSet || !held || refused) return client.write(packet);
      isSet = true;
      server.write(held);
    });
    client.on("error", () => {}).on("close", () => server.destroy());
    server.on("error", () => {}).on("close", () => client.destroy());
  }).listen(0, "127.0.0.1");
  await once(proxy, "listening");
  url.host = `127.0.0.1:${(proxy.address() as AddressInfo).port}`;
  url.search = "sslmode=disable&allowPublicKeyRetrieval=true";
  return { url: url.href, [Symbol.asyncDispose]: () => proxy[Symbol.asyncDispose]() };
}

const TABLE = `CREATE TABLE u (
  id int AUTO_INCREMENT PRIMARY KEY, code char(5) DEFAULT 'a\\\\b', name varchar(200) UNIQUE,
  small tinyint unsigned, ratio real, day date, at timestamp NULL, seen timestamp, parent int,
  CONSTRAINT u_small CHECK (small <> 13), CONSTRAINT u_parent FOREIGN KEY (parent) REFERENCES t (n)
) CHARACTER SET utf8mb4`;
const PREFIX = "x".repeat(150);
const STATEMENTS: [sql: string, ...values: unknown[]][] = [
  ["INSERT INTO u (name, at, ratio) VALUES (?, ?, ?)", "é😀", new Date(86_400_000), 0.123456789],
  ["SELECT id FROM u WHERE id IS NULL"],
  ["INSERT INTO u (name, code, small) VALUES (?, '', 1), (?, 'b', 2)", `${PREFIX}b`, `${PREFIX}a`],
  ["UPDATE u SET small = small + 1, ratio = small WHERE id = 2"],
  ["UPDATE u SET at = '2024-01-01 00:00:00.9' WHERE id = 3"],
  ["UPDATE u SET code = 'too long'"],
  ["UPDATE u SET small = 300"],
  ["UPDATE u SET small = 13"],
  ["UPDATE u SET small = 1 / 0"],
  ["UPDATE u SET day = '2023-02-30'"],
  ["UPDATE u SET parent = 9"],
  ["UPDATE u SET name = 'same'"],
  ["SELECT *, hex(name) AS bytes, unix_timestamp(at) AS seconds FROM u ORDER BY concat(name)"],
  ["SELECT group_concat(name ORDER BY id) AS names, avg(small) AS mean FROM u"],
  ["SELECT small - 9 AS below FROM u"],
  [String.raw`SELECT "id" AS a, 'a\nb' AS b, 0 || 1 AS c, NOT 1 BETWEEN -5 AND 5 AS d FROM u`],
  ["SELECT monthname('2023-01-01') AS a, week('2023-01-01') AS b, ? REGEXP 'a.b' AS c", "a\nb"],
  ["WITH RECURSIVE r (n) AS (SELECT 1 UNION SELECT n + 1 FROM r WHERE n < 5) SELECT n FROM r"],
];

/** All that a connection makes of the statements, and what another one then sees. */
async function observe(db: IConnection, other: IConnection): Promise<unknown[]> {
  await db.execute(`DROP TABLE IF EXISTS u; ${TABLE}`);
  const seen: unknown[] = [];
  for (const [sql, ...values] of STATEMENTS) {
    seen.push(
      await db.query(sql, values).catch(({ name, message, columns }) => [name, message, columns]),
    );
  }
  await db.withSession(async () => {
    await db.transaction(() => db.execute("DELETE FROM u WHERE id = 1"));
    await db.execute("DELETE FROM u WHERE id = 2");
  });
  return [...seen, await other.query("SELECT id FROM u"), await readSchema(db)];
}

test("no setting changes a value, a statement or the schema", async ({ db, other, url, driver }) => {
  const mariaDb = await isMariaDb(db);
  const modes = [...MODES, ...mariaDb ? MARIADB_MODES : ["TIME_TRUNCATE_FRACTIONAL"]];
  const settings = [...SETTINGS, ...mariaDb ? MARIADB_SETTINGS : []];
  const chosen = fc.tuple(fc.subarray(modes), fc.subarray(settings));
  const expected = await observe(db, other);
  for (
    const [mode, some] of [[modes, settings], ...await fc.sample(chosen, { seed: 8, numRuns: 6 })]
  ) {
    const set = `SET ${[...some, `sql_mode = '${mode}'`].join(", ")}`;
    await using proxy = await startProxy(url, set);
    await using odd = await connect(proxy.url, { driver, poolSize: 1 });
    assert.deepEqual(await observe(odd, other), expected);
  }
});

test("a value that does not fit is refused, whatever the server's mode", async ({ url, driver }) => {
  await using proxy = await startProxy(url, "SET sql_mode = '', @first = 1");
  await using db = await connect(proxy.url, { driver });
  assert.equal(await scalar(db, "SELECT @first"), 1);
  await db.execute("CREATE TABLE u (s varchar(2), n tinyint) ENGINE = MyISAM");
  await assert.rejects(db.execute("INSERT INTO u (s) VALUES ('a'), ('abc')"), /too long/);
  await assert.rejects(db.execute("INSERT INTO u (n) VALUES (?)", [300]), /Out of range/);
});

test("a cast can be compared with the database's columns", async ({ db, open }) => {
  const name = await scalar(db, "SELECT DATABASE()");
  for (const text of ["latin1", "utf8mb4 COLLATE utf8mb4_unicode_520_ci", "utf8mb4"]) {
    await db.execute(`ALTER DATABASE ${name} CHARACTER SET ${text}`);
    const fresh = await open();
    await fresh.execute(
      "DROP TABLE IF EXISTS u; CREATE TABLE u (n int, code varchar(9)); INSERT INTO u VALUES (1, '1')",
    );
    assert.equal(await scalar(fresh, "SELECT count(*) FROM u WHERE code = CAST(n AS CHAR)"), 1);
  }
});

test("rows with large JSON can be sorted", async ({ db }) => {
  await db.execute("CREATE TABLE u (n int, doc json)");
  for (const n of [1, 2, 3]) {
    await db.execute("INSERT INTO u VALUES (?, ?)", [n, ["x".repeat(n * 400_000)]]);
  }
  const rows = await db.query("SELECT * FROM u ORDER BY n DESC");
  assert.deepEqual(rows.map(({ n }) => n), [3, 2, 1]);
});

test("the server's own time limit is a timeout", async ({ db }) => {
  await db.execute("INSERT INTO t VALUES (1)");
  const limit = await isMariaDb(db) ? "max_statement_time = 0.05" : "max_execution_time = 50";
  const error = await db.withSession(async () => {
    await db.execute(`SET ${limit}`);
    return await db.query("SELECT n FROM t WHERE SLEEP(60) = 0").catch((error) => error);
  });
  assert.ok(error instanceof QueryCancelledException && error.timedOut, String(error));
});

test("an account with no other right than to read can connect", async ({ db, url, driver }) => {
  const reader = new URL(url);
  reader.username = `r${reader.pathname.slice(-20)}`;
  reader.password = "Pass-word-1";
  const accounts = ["%", "localhost"].map((host) => `${reader.username}@'${host}'`);
  await db.execute(`CREATE USER ${accounts.map((each) => `${each} IDENTIFIED BY 'Pass-word-1'`)}`);
  try {
    await db.execute(`GRANT SELECT ON ${reader.pathname.slice(1)}.* TO ${accounts}`);
    // This login puts the password in MySQL's cache, without which deno_mysql cannot log in.
    await (await connect(reader.href)).close();
    await using limited = await connect(reader.href, { driver });
    await assert.rejects(limited.query("SELECT SLEEP(60)", [], { timeout: 20 }), /\(timeout\)$/);
  } finally {
    await db.execute(`DROP USER ${accounts}`);
  }
});
