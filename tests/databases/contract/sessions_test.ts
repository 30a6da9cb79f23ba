import assert from "node:assert/strict";
import type { IConnection } from "../../../databases/mod.ts";
import { contract, scalar, SERVERS, stop, until } from "../support.ts";

const test = contract("sessions");
const HELD = { on: SERVERS, session: true };

/** Statements that change a session, each with an expression that shows the change. */
const CHANGES = {
  postgresql: {
    "SET app.tenant = 'acme'": "coalesce(current_setting('app.tenant', true), '')",
    "SELECT set_config('search_path', 'pg_catalog', false)": "current_schema()",
    "SET TIME ZONE 'Asia/Tokyo'": "'2020-01-01Z'::timestamptz::text",
    "RESET ALL": "current_setting('extra_float_digits')",
    "CREATE TEMP TABLE mine (n integer)": "to_regclass('mine')::text",
    "SELECT 1 AS n INTO TEMP mine": "to_regclass('mine')::text",
    "SELECT pg_advisory_lock(7)":
      "(SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid())",
    "PREPARE mine AS SELECT 1": "(SELECT count(*) FROM pg_prepared_statements WHERE from_sql)",
  },
  mysql: {
    "SET FOREIGN_KEY_CHECKS = 0": "@@foreign_key_checks",
    "/*!40101 SET time_zone = '+09:00' */": "@@time_zone",
    "SET @tenant = 7": "@tenant IS NULL",
    "USE information_schema": "DATABASE()",
    "SELECT GET_LOCK(DATABASE(), 0)": "IS_USED_LOCK(DATABASE()) <=> CONNECTION_ID()",
  },
  sqlite: {},
};

const show = (db: IConnection, expression: string) => scalar(db, `SELECT ${expression}`);

test("what a borrower does to its session reaches no one else", async ({ open, other, engine }) => {
  const db = await open({ poolSize: 1 });
  for (const [sql, expression] of Object.entries(CHANGES[engine])) {
    const clean = await show(db, expression);
    const change = async () => {
      // MySQL frees a closed session's lock a moment later.
      if (engine === "mysql") await until(() => show(other, "IS_FREE_LOCK(DATABASE())"));
      await db.execute(sql);
      assert.notEqual(await show(db, expression), clean, sql);
    };
    const borrowers = [
      () => db.withSession(change),
      () => db.transaction(change),
      () => assert.rejects(db.withSession(() => change().then(stop)), /Stop/),
      () => db.execute(`${sql}; SELECT 1`),
      () => assert.rejects(db.execute(sql), /inside withSession/),
    ];
    for (const borrow of borrowers) {
      await borrow();
      assert.equal(await show(db, expression), clean, `${sql} in ${borrow}`);
    }
  }
}, HELD);

test("withSession undoes what a function did unseen", async ({ open }) => {
  const db = await open({ poolSize: 1 });
  await db.execute(
    "CREATE FUNCTION sign_in() RETURNS text LANGUAGE sql AS $$ SELECT set_config('a.b', 'c', false) $$",
  );
  await db.withSession(() => db.query("SELECT sign_in()"));
  assert.equal(await show(db, "current_setting('a.b', true)"), "");
}, { on: ["postgresql"], session: true });

test("what ends with its transaction needs no session", async ({ db }) => {
  await db.execute("SELECT set_config('a.b', lower('C'), true), pg_advisory_xact_lock(7)");
  await db.execute("CREATE TEMP TABLE mine (n integer) ON COMMIT DROP");
  await db.execute("CREATE TABLE temp (n integer)");
  await db.execute("INSERT INTO temp VALUES (1)");
  await db.execute("UPDATE temp SET n = length('; SET a = 1')");
  await db.execute("DROP TABLE temp");
}, { on: ["postgresql"] });
