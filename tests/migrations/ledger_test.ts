import assert from "node:assert/strict";
import { connect, type IConnection } from "../../databases/mod.ts";
import { Migrator, SqlExecutedMigrationRepository } from "../../migrations/mod.ts";
import { testEngines } from "../support/engines.ts";
import { migration, states, tables } from "./support.ts";

const [A, B, C, D] = [..."ABCD"].map((name, day) => migration(name, { day, up: [], down: [] }));
const php = (name: string) => `App\\Infrastructure\\Migrations\\${name}`;

const FROM_1_1_9 = {
  postgresql: "id serial primary key, migration text, dateran timestamp with time zone NOT NULL",
  // What a bare `timestamp NOT NULL` meant on the servers of the time.
  mysql: "id int not null auto_increment primary key, migration varchar(255), " +
    "dateran timestamp NOT NULL DEFAULT CURRENT_TIMESTAMP ON UPDATE CURRENT_TIMESTAMP",
  sqlite: "id integer primary key, migration text, dateran text NOT NULL",
};
const BEFORE_1_1_9 = {
  postgresql: "migration text primary key, dateran timestamp with time zone NOT NULL",
  mysql: "migration varchar(255), dateran timestamp NOT NULL DEFAULT CURRENT_TIMESTAMP " +
    "ON UPDATE CURRENT_TIMESTAMP, PRIMARY KEY (migration)",
  sqlite: "migration text primary key, dateran text NOT NULL",
};

async function writeLedger(db: IConnection, layout: typeof FROM_1_1_9, rows: [string, number][]) {
  await db.execute(`CREATE TABLE executedmigrations (${layout[db.dialect.name]})`);
  for (const [name, day] of rows) {
    const sql = "INSERT INTO executedmigrations (migration, dateran) VALUES (?, ?)";
    await db.execute(sql, [name, new Date(Date.UTC(2018, 0, day))]);
  }
}

const originalColumns = (db: IConnection) =>
  db.query("SELECT id, migration, dateran FROM executedmigrations ORDER BY id");

testEngines("the repository keeps names, newest first", async ({ db }) => {
  const ledger = new SqlExecutedMigrationRepository("history", db);
  await ledger.delete("A");
  assert.deepEqual([await ledger.getAll(), await tables(db)], [[], []]);
  for (const name of ["B", "A", "C", "C"]) await ledger.add(name);
  assert.deepEqual(await ledger.getLast(), ["C"]);
  assert.deepEqual(await ledger.getLast(2), ["C", "A"]);
  await ledger.delete("A");
  assert.deepEqual([await ledger.getAll(), await tables(db)], [["C", "B"], ["history"]]);
  await assert.rejects(ledger.getLast(-1), /whole number/);
  assert.throws(() => new SqlExecutedMigrationRepository("a b", db), /table name/);
});

testEngines("the original's table is adopted with its rows intact", async ({ db }) => {
  await writeLedger(db, FROM_1_1_9, [[php("B"), 1], [php("A"), 1], [php("A"), 1]]);
  // An id given by hand leaves PostgreSQL's sequence behind.
  await db.execute("UPDATE executedmigrations SET id = 4, dateran = dateran WHERE id = 3");
  const before = await originalColumns(db);
  const migrator = new Migrator([A, B, C], db);
  assert.deepEqual(await states(migrator), ["B applied", "A applied", "C pending"]);
  assert.deepEqual((await migrator.getStatus())[0].ranAt, new Date("2018-01-01T00:00:00Z"));
  assert.deepEqual(await migrator.runMigrations(), ["C"]);
  assert.deepEqual(await migrator.acceptEdits(), ["B", "A"]);
  assert.deepEqual((await originalColumns(db)).slice(0, 3), before);
  assert.equal(await migrator.fixLedger(), false);
  assert.deepEqual(await migrator.rollBackAllMigrations(), ["C", "A", "B"]);
  assert.deepEqual(await originalColumns(db), []);
});

testEngines("one class name in two namespaces needs ids", async ({ db }) => {
  await writeLedger(db, FROM_1_1_9, [["Shop\\A", 1], ["Blog\\A", 1]]);
  await assert.rejects(new Migrator([A], db).runMigrations(), /"Shop\\A" and "Blog\\A"/);
  const migrator = new Migrator([A, migration("Blog\\A")], db);
  assert.deepEqual(await states(migrator), ["A applied", "Blog\\A applied"]);
});

testEngines("a table from before 1.1.9 is numbered by its classes, once", async ({ db }) => {
  await writeLedger(db, BEFORE_1_1_9, [[php("B"), 1], [php("A"), 2], [php("Gone"), 3], [
    php("C"),
    4,
  ]]);
  const dates = () => db.query("SELECT migration, dateran FROM executedmigrations ORDER BY 1");
  const before = await dates();
  const migrator = new Migrator([A, B, C, D], db);
  await assert.rejects(migrator.runMigrations(), /before Opulence 1\.1\.9.*migrations:fix/);
  assert.equal(await migrator.fixLedger(), true);
  const fixed = await originalColumns(db);
  assert.deepEqual(
    fixed.map(({ id, migration }) => [id, migration]),
    [[1, php("A")], [2, php("B")], [3, php("Gone")], [4, php("C")]],
  );
  assert.equal(await migrator.fixLedger(), false);
  assert.deepEqual([await originalColumns(db), await dates()], [fixed, before]);
  assert.deepEqual(await migrator.runMigrations(), ["D"]);
  assert.deepEqual(await migrator.rollBackMigrations(2), ["D", "C"]);
});

testEngines("a fix that was cut short is finished, and none is made of nothing", async ({ db }) => {
  const migrator = new Migrator([A, B], db);
  assert.deepEqual([await migrator.fixLedger(), await tables(db)], [false, []]);
  await writeLedger(db, BEFORE_1_1_9, [["B", 1], ["A", 1]]);
  await db.execute("ALTER TABLE executedmigrations ADD id integer");
  assert.equal(await migrator.fixLedger(), true);
  assert.deepEqual(await migrator.rollBackAllMigrations(), ["B", "A"]);
});

testEngines("another table of the ledger's name is left alone", async ({ db }) => {
  await db.execute("CREATE TABLE executedmigrations (n integer)");
  await assert.rejects(new Migrator([A], db).fixLedger(), /lacks the column "migration"/);
});

testEngines("what a later release may add is tolerated or blocks", async ({ db }) => {
  const migrator = new Migrator([A], db);
  await migrator.runMigrations();
  await db.execute("ALTER TABLE executedmigrations ADD later integer");
  await db.execute("UPDATE executedmigrations SET checksum = '2:other'");
  assert.deepEqual(await states(migrator), ["A applied"]);
  await db.execute("UPDATE executedmigrations SET state = 'paused'");
  await assert.rejects(migrator.runMigrations(), /"paused"/);
});

testEngines("a migration recorded behind the run's back is not run again", async ({ db }) => {
  const ledger = new SqlExecutedMigrationRepository("executedmigrations", db);
  const first = migration("First", { up: [() => ledger.add("Second")] });
  const migrator = new Migrator([first, migration("Second")], db);
  await assert.rejects(migrator.runMigrations(), /"Second": another process has done so/);
  assert.deepEqual(await tables(db), ["executedmigrations"]);
});

testEngines(
  "a schema that hides the ledger does not make everything run again",
  async ({ url }) => {
    await using first = await connect(url);
    await new Migrator([A], first).runMigrations();
    await first.execute("CREATE SCHEMA app");
    await using db = await connect(`${url}?options=-c%20search_path%3Dapp,public`);
    const error = await new Migrator([A], db).runMigrations().catch((error) => error);
    assert.match(error.message, /search path has public\.executedmigrations/);
    await db.execute(/CREATE TABLE .*/.exec(error.message)![0]);
    assert.deepEqual(await new Migrator([A], db).runMigrations(), ["A"]);
  },
  ["postgresql"],
);
