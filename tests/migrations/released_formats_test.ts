import assert from "node:assert/strict";
import {
  CheckViolationException,
  connect,
  DatabaseException,
  type IConnection,
  readSchema,
} from "../../databases/mod.ts";
import { differences, takeSnapshot } from "../../migrations/checking/snapshot.ts";
import {
  FileMigrationFinder,
  type MigrationClass,
  Migrator,
  SchemaBuilder,
} from "../../migrations/mod.ts";
import { defineModel } from "../../orm/mod.ts";
import * as saved from "../fixtures/ledger_0.2/entities.ts";
import { schema } from "../fixtures/ledger_0.2/schema.ts";
import { scratchDatabase, testEngines } from "../support/engines.ts";
import { isMariaDb, migration, states, tables } from "./support.ts";

// Each fixture is what one release stored. It is never regenerated: a later release adds its own.

/** Loads a release's dump, and gives its migrations. */
async function restore(db: IConnection, release: string, dump: string): Promise<MigrationClass[]> {
  const fixture = new URL(`../fixtures/ledger_${release}/`, import.meta.url);
  const statements = Deno.readTextFileSync(new URL(`${dump}.sql`, fixture)).split(/;\r?\n/);
  for (const statement of statements.filter((text) => text.trim())) await db.execute(statement);
  return await new FileMigrationFinder().findAll(new URL("migrations", fixture));
}

async function restoreSamples(db: IConnection): Promise<MigrationClass[]> {
  return await restore(db, "0.2", await isMariaDb(db) ? "mariadb" : db.dialect.name);
}

class Owner {
  id!: string;
  name!: string;
}

class Sample {
  id!: number | bigint;
  ownerId!: string | null;
  token!: string | null;
  amount!: number | null;
  big!: number | bigint | null;
  ratio!: number | null;
  price!: string | null;
  active!: boolean | null;
  title!: string | null;
  body!: string | null;
  mood!: "sad" | "é😀" | "Glad" | "1,2" | null;
  born!: string | null;
  seen!: Date | null;
  meta!: unknown;
  data!: Uint8Array | null;
  small!: number;
  twice!: number;
}

class Visit {
  id!: number;
  sampleId!: number | bigint;
  kind!: "call" | "mail";
  day!: string;
  at!: Date;
}

const model = defineModel(schema, {
  owners: { entity: Owner },
  samples: { entity: Sample },
  visits: { entity: Visit },
});

/** An entity's properties. A UUID means the same in either case. */
function plain(entity: object): object {
  return Object.fromEntries(
    Object.entries(entity).map((
      [name, value],
    ) => [name, value === saved.UPPER ? value.toLowerCase() : value]),
  );
}

async function assertSavedValues(db: IConnection): Promise<void> {
  const { owners, samples, visits } = model.open(db);
  const inOrder = { orderBy: { id: "asc" } } as const;
  assert.deepEqual((await owners.getAll(inOrder)).map(plain), saved.owners.map(plain));
  assert.deepEqual(
    (await samples.getAll(inOrder)).map(plain),
    saved.samples.map((sample) => plain({ ...sample, twice: sample.small * 2 })),
  );
  assert.deepEqual((await visits.getAll(inOrder)).map(plain), saved.visits);
}

testEngines("a ledger written by release 0.1 still opens", async ({ db, engine }) => {
  const types = await restore(db, "0.1", engine);
  const migrator = new Migrator(types, db);
  assert.deepEqual(await states(migrator), [
    "CreateUsers applied",
    "2020-seed-users applied",
    "FromAList applied",
    "EditedSince edited",
    "HalfDone dirty",
  ]);
  await assert.rejects(
    migrator.runMigrations(),
    /"HalfDone" is half done: up\(\) failed \(Disk full/,
  );
  await migrator.repair({ as: "applied" });
  const next = new Migrator([...types, migration("A")], db);
  assert.deepEqual(await next.runMigrations(), ["A"]);
  assert.deepEqual(await next.rollBackMigrations(2), ["A", "HalfDone"]);
});

testEngines("the tables of release 0.2 give the same schema and values", async ({ db }) => {
  await restoreSamples(db);
  assert.deepEqual(await readSchema(db), schema);
  await assertSavedValues(db);

  const { samples } = model.open(db);
  const { meta: _, ...comparable } = await samples.getById(2);
  for (const [property, value] of Object.entries(comparable)) {
    const found = await samples.findBy({ [property]: value });
    assert.ok(found.some(({ id }) => id === 2), `${property} finds its row`);
  }
});

testEngines("a UUID that release 0.2 stored in upper case is found and saved", async ({ db }) => {
  await restoreSamples(db);
  const { owners, samples, unitOfWork } = model.open(db);
  const owner = await owners.getById(saved.UPPER);
  assert.equal((await samples.findBy({ ownerId: owner.id })).length, 2);
  owner.name = "Ada";
  samples.add(Object.assign(new Sample(), { ownerId: owner.id }));
  await unitOfWork.commit();
  const joined = await db.query(
    "SELECT s.id FROM samples s JOIN owners o ON o.id = s.owner_id WHERE o.name = 'Ada' ORDER BY 1",
  );
  assert.deepEqual(joined, [{ id: 2 }, { id: 3 }, { id: 5 }]);
});

testEngines("a database of release 0.2 migrates further, and back", async ({ db }) => {
  const types = await restoreSamples(db);
  const builder = new SchemaBuilder(db);
  const widen = migration("Widen", {
    day: 1000,
    up: [() =>
      builder.alterTable("samples", (t) => {
        t.changeColumn("amount", t.bigint().nullable());
        t.changeColumn("price", t.decimal(13, 2).nullable());
        t.changeColumn("title", t.string(60).nullable());
        t.changeColumn("mood", t.enum(["sad", "é😀", "Glad", "1,2", "new"]).nullable());
        t.addColumn("reviewer_id", t.references("owners").nullable());
      })],
    down: [],
  });
  const migrator = new Migrator([...types, widen], db);
  assert.deepEqual(await states(migrator), [
    "CreateSamples applied",
    "CreateVisits applied",
    "Widen pending",
  ]);
  assert.deepEqual(await migrator.runMigrations(), ["Widen"]);
  await assertSavedValues(db);

  // The old types' checks have gone with them, and the table's own check has stayed.
  const insert = (column: string, value: unknown) =>
    db.execute(`INSERT INTO samples (${column}) VALUES (?)`, [value]);
  await insert("amount", 2 ** 40);
  await insert("title", "x".repeat(60));
  await insert("mood", "new");
  await assert.rejects(insert("mood", "other"), DatabaseException);
  await assert.rejects(insert("title", "Zoë"), CheckViolationException);

  await migrator.rollBackAllMigrations();
  const left = (await tables(db)).filter((name) => name !== "sqlite_sequence");
  assert.deepEqual(left, ["executedmigrations"]);
});

testEngines(
  "a database of release 0.2 has not drifted from its migrations",
  async ({ db, engine }) => {
    const types = await restoreSamples(db);
    await using scratch = await scratchDatabase(engine);
    await using fresh = await connect(scratch.url);
    await new Migrator(types, fresh).runMigrations();
    assert.deepEqual(differences(await takeSnapshot(fresh), await takeSnapshot(db)), []);
  },
);

testEngines(
  "a running release survives the dropping of a column that it leaves out",
  async ({ db }) => {
    await restoreSamples(db);
    class Lean {
      id!: number | bigint;
      small!: number;
    }
    const lean = defineModel(schema, { samples: { entity: Lean } });
    const work = async () => {
      const { samples, unitOfWork } = lean.open(db);
      (await samples.getAll())[0].small++;
      samples.add(new Lean());
      await unitOfWork.commit();
    };
    await work();
    await new SchemaBuilder(db).alterTable(
      "samples",
      (t) => [t.dropColumn("body"), t.dropColumn("twice")],
    );
    await work();
    assert.equal(await lean.open(db).samples.count(), 6);
  },
);
