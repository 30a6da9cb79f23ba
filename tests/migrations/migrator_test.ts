import assert from "node:assert/strict";
import { connect, IConnection } from "../../databases/mod.ts";
import { Container, token } from "../../ioc/mod.ts";
import {
  ContainerMigrationResolver,
  type IExecutedMigrationRepository,
  Migration,
  type MigrationEvent,
  MigrationException,
  MigrationResolutionException,
  Migrator,
} from "../../migrations/mod.ts";
import { testEngines } from "../support/engines.ts";
import { migration, states, tables } from "./support.ts";

const LEDGER = "executedmigrations";
const BAD = "INSERT INTO nowhere VALUES (1)";
const [A, B, C] = ["A", "B", "C"].map((name, index) => migration(name, { day: index + 1 }));

testEngines("migrations run once, oldest first, and roll back newest first", async ({ db }) => {
  const migrator = new Migrator([C, A, B], db);
  assert.deepEqual(await migrator.runMigrations(), ["A", "B", "C"]);
  assert.deepEqual(await migrator.runMigrations(), []);
  assert.deepEqual(await tables(db), ["a", "b", "c", LEDGER]);
  assert.deepEqual(await migrator.rollBackMigrations(), ["C"]);
  assert.deepEqual(await states(migrator), ["A applied", "B applied", "C pending"]);
  assert.deepEqual(await migrator.rollBackMigrations(9), ["B", "A"]);
  await migrator.runMigrations();
  assert.deepEqual(await migrator.rollBackAllMigrations(), ["C", "B", "A"]);
  assert.deepEqual(await tables(db), [LEDGER]);
});

testEngines("a bad count rolls back nothing", async ({ db }) => {
  const migrator = new Migrator([A], db);
  await migrator.runMigrations();
  for (const number of [0, -1, 1.5, NaN, Infinity, "abc", null]) {
    await assert.rejects(migrator.rollBackMigrations(number as number), /whole number from 1/);
  }
  assert.deepEqual(await states(migrator), ["A applied"]);
});

testEngines("rollback follows the order applied, whatever the dates say", async ({ db }) => {
  await new Migrator([migration("Z"), migration("Y"), C], db).runMigrations();
  const migrator = new Migrator([migration("Z"), migration("Y"), B, C], db);
  const events: MigrationEvent[] = [];
  assert.deepEqual(await migrator.runMigrations({ onEvent: (e) => events.push(e) }), ["B"]);
  assert.deepEqual(events.map(({ type }) => type), ["notice", "start", "end"]);
  assert.match(JSON.stringify(events[0]), /B.* is older than .*C/);
  await db.execute(`UPDATE ${LEDGER} SET dateran = ?`, [new Date("2020-01-01T00:00:00Z")]);
  for (const name of "BCZY") assert.deepEqual(await migrator.rollBackMigrations(), [name]);
});

testEngines(
  "a failed migration is undone with its row, and those before it stay",
  async ({ db }) => {
    const failing = migration("B", { day: 2, up: ["INSERT INTO a VALUES (1)", BAD] });
    const migrator = new Migrator([A, failing, C], db);
    const error = await migrator.runMigrations().catch((error) => error);
    assert.ok(error instanceof MigrationException && error.cause instanceof Error);
    assert.match(error.message, /^Cannot run migration "B": .*nowhere/);
    assert.deepEqual(await db.query("SELECT * FROM a"), []);
    assert.deepEqual(await states(migrator), ["A applied", "B pending", "C pending"]);
    assert.deepEqual(await new Migrator([A, B, C], db).runMigrations(), ["B", "C"]);
  },
);

testEngines("failed DDL is undone where the engine can", async ({ db }) => {
  const failing = migration("A", { up: ["CREATE TABLE a (n integer)", BAD] });
  await assert.rejects(new Migrator([failing], db).runMigrations(), /nowhere/);
  assert.deepEqual(await new Migrator([A], db).runMigrations(), ["A"]);
}, ["sqlite", "postgresql"]);

testEngines("work that cannot be undone blocks runs until repaired", async ({ db, engine }) => {
  const transactional = engine === "mysql";
  const failing = migration("A", { up: ["CREATE TABLE a (n integer)", BAD], transactional });
  await assert.rejects(new Migrator([failing], db).runMigrations(), /nowhere[^]*half done/);

  const migrator = new Migrator([A, B], db);
  const blocked = /"A" is half done: up\(\) failed \([^]*nowhere[^]*migrations:repair/;
  await assert.rejects(migrator.runMigrations(), blocked);
  await assert.rejects(migrator.runMigrations({ dryRun: true }), blocked);
  await assert.rejects(migrator.rollBackAllMigrations(), blocked);
  assert.deepEqual(await migrator.acceptEdits(), []);
  assert.deepEqual(await states(migrator), ["A dirty", "B pending"]);

  await db.execute("DROP TABLE a");
  assert.deepEqual(await migrator.repair(), ["A"]);
  assert.deepEqual(await migrator.repair(), []);
  assert.deepEqual(await migrator.runMigrations(), ["A", "B"]);
});

testEngines("a half-done rollback is repaired either way", async ({ db, engine }) => {
  const down = ["CREATE TABLE IF NOT EXISTS other (n integer)", BAD];
  const migrator = new Migrator([migration("A", { down, transactional: engine === "mysql" })], db);
  await migrator.runMigrations();
  await assert.rejects(migrator.rollBackMigrations(), /half done.*--as pending/);
  await assert.rejects(migrator.runMigrations(), /down\(\) failed/);
  await migrator.repair();
  assert.deepEqual(await states(migrator), ["A applied"]);
  await assert.rejects(migrator.rollBackMigrations());
  await migrator.repair({ as: "pending" });
  assert.deepEqual(await states(migrator), ["A pending"]);
});

testEngines("repair records a migration by name without running it", async ({ db }) => {
  const migrator = new Migrator([A, B], db);
  assert.deepEqual(await migrator.repair({ name: "A" }), []);
  await assert.rejects(migrator.repair({ name: "A", as: "done" as never }), /use "applied" or/);
  assert.deepEqual(await migrator.repair({ name: "A", as: "applied" }), ["A"]);
  await assert.rejects(migrator.repair({ name: "Q", as: "applied" }), /named "Q"/);
  assert.deepEqual(await migrator.runMigrations(), ["B"]);
  assert.deepEqual(await tables(db), ["b", LEDGER]);
});

testEngines("a migration may open a transaction of its own, also after DDL", async ({ db }) => {
  const insert = (n: number) => db.execute("INSERT INTO a VALUES (?)", [n]);
  const up = [
    "CREATE TABLE a (n integer)",
    () => db.transaction(() => insert(1)),
    () => assert.rejects(db.transaction(() => insert(2).then(() => db.execute(BAD))), /nowhere/),
  ];
  await new Migrator([migration("A", { up })], db).runMigrations();
  assert.deepEqual(await db.query("SELECT n FROM a"), [{ n: 1 }]);
});

testEngines("an index is built concurrently while another run waits", async ({ db, url }) => {
  await using other = await connect(url);
  const waiting = Promise.withResolvers<void>();
  let second: Promise<string[]>;
  const startSecond = () => {
    second = new Migrator(all, other).runMigrations({ onEvent: () => waiting.resolve() });
    return waiting.promise;
  };
  const up = [startSecond, "CREATE INDEX CONCURRENTLY a_n ON a (n)"];
  const all = [A, migration("B", { day: 2, up, transactional: false }), C];
  assert.deepEqual(await new Migrator(all, db).runMigrations(), ["A", "B", "C"]);
  assert.deepEqual(await second!, []);
}, ["postgresql"]);

testEngines("a migration may empty the search path, as pg_dump's output does", async ({ db }) => {
  const up = ["SELECT set_config('search_path', '', true)"];
  assert.deepEqual(await new Migrator([migration("A", { up }), B], db).runMigrations(), ["A", "B"]);
}, ["postgresql"]);

testEngines("an atomic run is all or nothing, in both directions", async ({ db }) => {
  const atomic = { atomic: true };
  const failing = migration("C", { day: 3, up: [BAD] });
  await assert.rejects(new Migrator([A, B, failing], db).runMigrations(atomic), /"C"[^]*undone/);
  assert.deepEqual(await tables(db), []);

  const apart = migration("C", { day: 3, transactional: false });
  await assert.rejects(new Migrator([A, apart], db).runMigrations(atomic), /"C" is not transac/);
  assert.deepEqual(await tables(db), []);

  const migrator = new Migrator([migration("A", { down: [BAD] }), B], db);
  assert.deepEqual(await migrator.runMigrations(atomic), ["A", "B"]);
  await assert.rejects(migrator.rollBackAllMigrations(atomic), /nowhere/);
  assert.deepEqual(await tables(db), ["a", "b", LEDGER]);
}, ["sqlite", "postgresql"]);

testEngines("an atomic run is refused on MySQL before anything runs", async ({ db }) => {
  await assert.rejects(new Migrator([A], db).runMigrations({ atomic: true }), /commits DDL/);
  assert.deepEqual(await tables(db), []);
}, ["mysql"]);

testEngines("status and dry runs write nothing", async ({ db }) => {
  const migrator = new Migrator([A, B], db);
  assert.deepEqual(await states(migrator), ["A pending", "B pending"]);
  assert.deepEqual(await migrator.runMigrations({ dryRun: true }), ["A", "B"]);
  assert.deepEqual(await tables(db), []);
  await migrator.runMigrations();
  assert.deepEqual(await migrator.rollBackMigrations(1, { dryRun: true }), ["B"]);
  assert.deepEqual(await states(migrator), ["A applied", "B applied"]);
});

testEngines("a rollback that cannot finish does not start", async ({ db }) => {
  const migrator = new Migrator([migration("A", { down: null }), B], db);
  await migrator.runMigrations();
  await assert.rejects(migrator.rollBackAllMigrations(), /"A": it has no down\(\)/);
  const withoutA = new Migrator([B], db);
  await assert.rejects(withoutA.rollBackAllMigrations(), /"A": its file is missing/);
  assert.deepEqual(await states(withoutA), ["A missing", "B applied"]);
  await withoutA.repair({ name: "A", as: "pending" });
  assert.deepEqual(await withoutA.rollBackAllMigrations(), ["B"]);
});

testEngines("names that differ in case or accent are different migrations", async ({ db }) => {
  const names = ["Ab", "aB", "Áb", "表😀"];
  const migrator = new Migrator(names.map((name) => migration(name, { up: [], down: [] })), db);
  assert.equal((await migrator.runMigrations()).length, 4);
  assert.deepEqual(await migrator.rollBackMigrations(3), ["表😀", "Áb", "aB"]);
  assert.deepEqual(await db.query(`SELECT migration FROM ${LEDGER}`), [{ migration: "Ab" }]);
});

testEngines("a run is refused inside a transaction", async ({ db }) => {
  const run = () => new Migrator([A], db).runMigrations();
  await assert.rejects(db.transaction(run), /inside a transaction/);
});

testEngines("overlapping runs on one connection apply each migration once", async ({ db }) => {
  const runs = await Promise.all([1, 2, 3].map(() => new Migrator([A, B], db).runMigrations()));
  assert.deepEqual(runs.flat(), ["A", "B"]);
});

Deno.test("classes that cannot be named or ordered are refused", async () => {
  await using db = await connect("sqlite::memory:");
  const refuses = (types: unknown[], message: RegExp) =>
    assert.throws(() => new Migrator(types as [], db), message);
  refuses([A, migration("A")], /Duplicate migration name "A"/);
  refuses([migration("")], /needs a class name or a "static id"/);
  refuses([migration("x".repeat(256))], /1 to 255 characters/);
  refuses([migration("A", { day: NaN })], /valid Date, not "Invalid Date"/);
  refuses([class Undated {}], /"Undated": it has no static getCreationDate/);
  refuses([undefined], /Cannot order "undefined"/);
});

Deno.test("a subclass does not inherit its parent's id", async () => {
  await using db = await connect("sqlite::memory:");
  const Parent = migration("Parent", { up: [] });
  class Child extends Parent {}
  assert.deepEqual(await new Migrator([Parent, Child], db).runMigrations(), ["Child", "Parent"]);
});

Deno.test("a container builds migrations that list services", async () => {
  const TableName = token<string>("TableName");
  class Injected extends Migration {
    static inject = [IConnection, TableName] as const;
    static getCreationDate = () => new Date("2021-01-01");
    constructor(connection: IConnection, readonly table: string) {
      super(connection);
    }
    up = () => this.connection.execute(`CREATE TABLE ${this.table} (n integer)`);
  }
  await using db = await connect("sqlite::memory:");
  const container = new Container();
  container.bindInstance(IConnection, db);
  const migrator = new Migrator([A, Injected], db, new ContainerMigrationResolver(container));
  await assert.rejects(migrator.runMigrations(), MigrationResolutionException);
  container.bindInstance(TableName, "given");
  assert.deepEqual(await migrator.runMigrations(), ["Injected"]);
  assert.deepEqual(await tables(db), ["a", LEDGER, "given"]);
});

Deno.test("a ledger may be any store of names", async () => {
  await using db = await connect("sqlite::memory:");
  let names: string[] = [];
  const store: IExecutedMigrationRepository = {
    add: (name) => void names.unshift(name),
    delete: (name) => void (names = names.filter((other) => other !== name)),
    getAll: () => names,
    getLast: (number = 1) => names.slice(0, number),
  };
  const failing = migration("C", { day: 3, up: [BAD] });
  const migrator = new Migrator([A, B, failing], db, undefined, store);
  await assert.rejects(migrator.runMigrations(), /nowhere/);
  assert.deepEqual(names, ["B", "A"]);
  await migrator.rollBackMigrations();
  assert.deepEqual([names, await tables(db)], [["A"], ["a"]]);
});
