import assert from "node:assert/strict";
import { connect, type IConnection } from "../../databases/mod.ts";
import { Migration, Migrator } from "../../migrations/mod.ts";
import { testEngines } from "../support/engines.ts";
import { migration, states, tables } from "./support.ts";

/** Statements that change a session. They fail if an earlier migration's objects are still there. */
const CHANGES = {
  postgresql: [
    "CREATE TEMP TABLE scratch (id int GENERATED ALWAYS AS IDENTITY)",
    "CREATE FUNCTION pg_temp.one() RETURNS int LANGUAGE sql AS 'SELECT 1'",
    "PREPARE mine AS SELECT 1; DECLARE held CURSOR WITH HOLD FOR SELECT 1; LISTEN news",
    "SELECT pg_advisory_lock(-7), pg_advisory_lock_shared(-1, 2)",
    "SELECT set_config('search_path', '', false); SET TIME ZONE 'Asia/Tokyo'",
    "SET DateStyle = 'German'; SET app.tenant = 'a'; SET LOCAL lock_timeout = 5000",
    "SET default_transaction_read_only = on; SET ROLE pg_monitor",
  ],
  mysql: [
    "CREATE TEMPORARY TABLE `scratch` (n int); PREPARE mine FROM 'SELECT 1'",
    "/*!40014 SET @old = 1, FOREIGN_KEY_CHECKS = 0 */; SELECT 1, 2 INTO @a, @b",
    "DO GET_LOCK('session_test', 0)",
    "SET time_zone = '+09:00', sql_mode = 'ANSI', unique_checks = 0, timestamp = 1000",
    "SET default_tmp_storage_engine = MyISAM, long_query_time = 0.5, autocommit = 0",
    "SET NAMES latin1, sql_select_limit = 1; USE information_schema",
  ],
  sqlite: [
    "CREATE TEMP TABLE scratch (n); CREATE TEMP VIEW seen AS SELECT 1",
    "PRAGMA foreign_keys = ON; PRAGMA ignore_check_constraints = ON; PRAGMA cache_size = 7",
    "PRAGMA case_sensitive_like = ON; PRAGMA legacy_alter_table = ON; PRAGMA query_only = ON",
  ],
};

const STATE = {
  postgresql: `SELECT current_user::text, current_setting('search_path') AS path,
    current_setting('TimeZone') AS zone, current_setting('DateStyle') AS style,
    current_setting('lock_timeout') AS timeout, nullif(current_setting('app.tenant', true), '') AS tenant,
    current_setting('default_transaction_read_only') AS read_only, to_regclass('scratch')::text,
    (SELECT count(*) FROM pg_listening_channels()) AS channels,
    (SELECT count(*) FROM pg_locks WHERE pid = pg_backend_pid() AND locktype = 'advisory'
      AND classid::int = -1) AS locks`,
  mysql: `SELECT DATABASE(), @@foreign_key_checks, @@unique_checks, @@time_zone, @@sql_mode,
    @@default_tmp_storage_engine, @@long_query_time, @@autocommit, @@collation_connection,
    @@character_set_results, @@sql_select_limit, YEAR(NOW()) > 1970 AS clock,
    COALESCE(@old, @a, @b) IS NULL AS unset, IS_USED_LOCK('session_test') <=> CONNECTION_ID() AS locks`,
  sqlite: `SELECT *, 'a' LIKE 'A', (SELECT count(*) FROM temp.sqlite_schema)
    FROM pragma_ignore_check_constraints, pragma_cache_size, pragma_legacy_alter_table, pragma_query_only`,
};

const HOLDS_LOCK = {
  postgresql: `SELECT count(*) AS held FROM pg_locks WHERE pid = pg_backend_pid()
    AND locktype = 'advisory' AND (classid::bigint << 32) | objid::bigint = 31367315048525428`,
  mysql: "SELECT IS_USED_LOCK(CONCAT('opulent_migrations.', DATABASE())) = CONNECTION_ID() AS held",
  sqlite: "SELECT 1 AS held",
};

async function checkEveryKindOfRun(db: IConnection): Promise<void> {
  const engine = db.dialect.name;
  const state = () => db.query(STATE[engine]);
  const clean = await state();
  const check = async () => {
    assert.deepEqual(await state(), clean);
    assert.deepEqual(await db.query(HOLDS_LOCK[engine]), [{ held: 1 }]);
  };
  const steps = [check, ...CHANGES[engine], async () => assert.notDeepEqual(await state(), clean)];
  const modes = [{}, { transactional: false }, ...engine === "mysql" ? [] : [{ atomic: true }]];
  for (const { transactional, atomic } of modes as Record<string, boolean | undefined>[]) {
    const plan = { up: steps, down: steps, transactional };
    const migrator = new Migrator([migration("A", plan), migration("B", plan)], db);
    const failing = new Migrator([migration("C", { ...plan, up: [...steps, "NONSENSE"] })], db);
    // Inside one session, so that a pool cannot hide a fault by replacing it.
    await db.withSession(async () => {
      assert.deepEqual(await migrator.runMigrations({ atomic }), ["A", "B"]);
      assert.deepEqual(await migrator.rollBackAllMigrations({ atomic }), ["B", "A"]);
      await assert.rejects(failing.runMigrations({ atomic }), /"C".*syntax/i);
      assert.deepEqual(await state(), clean);
      await failing.repair();
    });
    assert.deepEqual(await state(), clean);
  }
}

testEngines("each migration, and the pool afterwards, has a clean session", async ({ url }) => {
  await using db = await connect(url, { poolSize: 1 });
  await checkEveryKindOfRun(db);
});

Deno.test("a database in memory keeps its data and loses a migration's pragmas", async () => {
  await using db = await connect("sqlite::memory:");
  await db.execute("CREATE TABLE kept (n integer)");
  await checkEveryKindOfRun(db);
  assert.deepEqual(await tables(db), ["executedmigrations", "kept"]);
  assert.deepEqual(await db.query("PRAGMA foreign_keys"), [{ foreign_keys: 1 }]);
});

testEngines("the caller's own settings and temporary tables stay", async ({ db }) => {
  const [set, get] = {
    postgresql: ["SET extra_float_digits = ", "SELECT current_setting('extra_float_digits')::int"],
    mysql: ["SET div_precision_increment = ", "SELECT @@div_precision_increment"],
    sqlite: ["PRAGMA cache_size = ", "PRAGMA cache_size"],
  }[db.dialect.name];
  const check = async () => {
    assert.deepEqual(Object.values((await db.query(get))[0]), [2]);
    await db.query("SELECT * FROM callers");
  };
  await db.withSession(async () => {
    await db.execute(`${set} 2; CREATE TEMPORARY TABLE callers (n integer)`);
    const up = [check, `${set} 3`, "CREATE TEMPORARY TABLE scratch (n integer)"];
    await new Migrator([migration("A", { up }), migration("B", { up })], db).runMigrations();
    await check();
  });
});

testEngines("a transaction that a migration leaves open is rolled back", async ({ db }) => {
  await db.execute("CREATE TABLE t (n integer)");
  for (const [last, error] of [["SELECT 1", /begun by hand/], ["NONSENSE", /syntax/]] as const) {
    const up = ["BEGIN", "INSERT INTO t VALUES (1)", last];
    const migrator = new Migrator([migration("A", { up, transactional: false })], db);
    await assert.rejects(migrator.runMigrations(), error);
    assert.match((await migrator.getStatus())[0].notice!, error);
    assert.deepEqual(await db.query("SELECT * FROM t"), []);
    await migrator.repair();
  }
});

testEngines("table locks, and settings that a transaction fixes, are undone", async ({ db }) => {
  const check = async () =>
    assert.deepEqual(await db.query("SELECT @@sql_log_bin AS logs"), [{ logs: 1 }]);
  const migrator = new Migrator([
    migration("A", { up: ["CREATE TABLE a (n integer); SET sql_log_bin = 0"] }),
    migration("B", { up: [check, "LOCK TABLES a WRITE"], transactional: false }),
    migration("C"),
  ], db);
  await migrator.runMigrations();
  assert.deepEqual(await states(migrator), ["A applied", "B applied", "C applied"]);
}, ["mysql"]);

testEngines("a temporary table made by a procedure does not reach the pool", async ({ db }) => {
  await db.execute("CREATE PROCEDURE make() CREATE TEMPORARY TABLE hidden (n integer)");
  await new Migrator([migration("A", { up: ["CALL make()"] })], db).runMigrations();
  await assert.rejects(db.query("SELECT * FROM hidden"), /doesn't exist/);
}, ["mysql"]);

testEngines("attached databases go, and what the file stores stays", async ({ db }) => {
  const up = ["ATTACH ':memory:' AS other", "CREATE TABLE other.t (n)", "PRAGMA user_version = 5"];
  const journal = (name: string, mode: string) =>
    migration(name, { up: [`PRAGMA journal_mode = ${mode}`], transactional: false });
  const types = [migration("A", { up }), migration("B", { up })];
  await new Migrator([...types, journal("C", "DELETE"), journal("D", "MEMORY")], db)
    .runMigrations();
  await new Migrator([migration("E", { up })], db).runMigrations({ atomic: true });
  assert.deepEqual(
    await db.query(`SELECT *, (SELECT max(seq) > 1 FROM pragma_database_list) AS attached
      FROM pragma_user_version, pragma_journal_mode`),
    [{ user_version: 5, journal_mode: "delete", attached: 0 }],
  );
}, ["sqlite"]);

testEngines("a rollback constructs each migration once", async ({ db }) => {
  let built = 0;
  class Counted extends Migration {
    static getCreationDate = () => new Date(0);
    readonly number = ++built;
    up() {}
    down() {}
  }
  const migrator = new Migrator([Counted], db);
  await migrator.runMigrations();
  await migrator.rollBackMigrations();
  assert.equal(built, 2);
});

testEngines("a migration that releases every lock does not free the run's", async ({ db, url }) => {
  const engine = db.dialect.name;
  const release = engine === "mysql" ? "DO RELEASE_ALL_LOCKS()" : "SELECT pg_advisory_unlock_all()";
  const held = async () => assert.deepEqual(await db.query(HOLDS_LOCK[engine]), [{ held: 1 }]);
  const onPostgres = engine === "postgresql";
  const migrator = new Migrator([
    migration("A", { up: onPostgres ? [release, held] : [release] }),
    migration("B", { up: [held, onPostgres ? "DISCARD ALL" : release], transactional: false }),
    migration("C", { up: [held] }),
  ], db);
  await db.withSession(async () => {
    assert.deepEqual(await migrator.runMigrations(), ["A", "B", "C"]);
    await using other = await connect(url);
    assert.deepEqual(
      await new Migrator([], other).runMigrations({
        onEvent: ({ type }) => assert.notEqual(type, "waiting"),
      }),
      [],
    );
  });
}, ["postgresql", "mysql"]);
