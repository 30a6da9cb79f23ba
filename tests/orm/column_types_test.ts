import assert from "node:assert/strict";
import type { IConnection } from "../../databases/mod.ts";
import {
  ComparatorRegistry,
  createUnitOfWork,
  type OrmRegistries,
  Repository,
  TableDataMapper,
} from "../../orm/mod.ts";
import { fc } from "../deps.ts";
import { ID_COLUMN, testEngines } from "../support/engines.ts";
import { runDeno } from "../support/subprocess.ts";
import { watch } from "./support.ts";

class Sample {
  id: number | null = null;
  flag: boolean | null = true;
  big: bigint | null = 1n;
  at: Date | null = new Date(0);
  doc: unknown = { tags: ["a"], nested: { n: 1 } };
  textual: unknown = null;
  bytes: Uint8Array | null = new Uint8Array(2);
  label: string | null = "";
  ratio: number | null = 0.5;
}

async function createSamples(db: IConnection) {
  const [instant, json, bytes] = {
    sqlite: ["text", "text", "blob"],
    postgresql: ["timestamptz", "jsonb", "bytea"],
    mysql: ["datetime(3)", "json", "blob"],
  }[db.dialect.name];
  await db.execute(
    `CREATE TABLE samples (${ID_COLUMN[db.dialect.name]}, flag boolean, big bigint, at ${instant},
      doc ${json}, textual text, bytes ${bytes}, label text, ratio double precision)` +
      (db.dialect.name === "mysql" ? " CHARACTER SET utf8mb4" : ""),
  );
}

function openSamples(db: IConnection, registries?: OrmRegistries) {
  const mapper = new TableDataMapper(db, {
    table: "samples",
    entity: Sample,
    columns: ["id", "flag", "big", "at", "doc", "textual", "bytes", "label", "ratio"],
    types: { flag: "boolean", big: "bigint", at: "instant", doc: "json", textual: "json" },
  });
  const unitOfWork = createUnitOfWork(db, registries);
  return { unitOfWork, samples: new Repository(Sample, mapper, unitOfWork) };
}

const text = fc.oneof(
  fc.string(),
  fc.constantFrom("NULL", "123", '"a"', "{a,b}", "{}", "(1,2)", "a\\", "é😀", " ", "null"),
);
const json = fc.oneof(
  text,
  fc.integer(),
  fc.boolean(),
  fc.array(text),
  fc.record({ key: text }, { noNullPrototype: true }),
);
const values = fc.record({
  flag: fc.option(fc.boolean()),
  big: fc.option(fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n })),
  at: fc.option(fc.integer({ min: -2e12, max: 4e12 }).map((time) => new Date(time))),
  doc: fc.option(json),
  textual: fc.option(json),
  bytes: fc.option(fc.uint8Array()),
  label: fc.option(text),
  ratio: fc.option(fc.integer().map((n) => n / 7)),
});

testEngines("any value reads back the same, written alone or in a batch", async ({ db }) => {
  await createSamples(db);
  const pairs = fc.array(fc.tuple(values, values), { minLength: 1, maxLength: 5 });
  const property = fc.asyncProperty(pairs, async (pairs) => {
    await db.execute("DELETE FROM samples");
    const { unitOfWork, samples } = openSamples(db);
    const all = pairs.map(([first]) => Object.assign(new Sample(), first));
    all.forEach((sample) => samples.add(sample));
    await unitOfWork.commit();
    assert.deepEqual(await openSamples(db).samples.getAll(), all);
    all.forEach((sample, index) => Object.assign(sample, pairs[index][1]));
    await unitOfWork.commit();
    assert.deepEqual(await openSamples(db).samples.getAll(), all);
  });
  await fc.assert(property, { seed: 11, numRuns: 80 });
});

testEngines("edits in place are saved, and only they cause a statement", async (context) => {
  await createSamples(context.db);
  const { db, spy } = watch(context.db);
  const first = openSamples(db);
  first.samples.add(new Sample());
  await first.unitOfWork.commit();
  const { unitOfWork, samples } = openSamples(db);
  const sample = (await samples.findBy({ flag: true, big: 1n, at: new Date(0) }))[0];
  const doc = sample.doc as { tags: string[]; nested: { n: number } };
  const edits = [
    () => sample.at!.setUTCFullYear(2030),
    () => doc.tags.push("b"),
    () => doc.nested.n++,
    () => sample.bytes![1]++,
  ];
  for (const edit of edits) {
    spy.verbs();
    edit();
    await unitOfWork.commit();
    await unitOfWork.commit();
    assert.deepEqual(spy.writes(), ["UPDATE"]);
    assert.deepEqual(await openSamples(db).samples.getAll(), [sample]);
  }
});

testEngines("a Map behind a private field is saved through toRow", async ({ db }) => {
  await createSamples(db);
  class Cart {
    readonly #lines: Map<string, number>;
    constructor(public id: number | null, lines: [string, number][]) {
      this.#lines = new Map(lines);
    }
    lines = () => this.#lines;
  }
  const mapper = new TableDataMapper<Cart>(db, {
    table: "samples",
    types: { doc: "json" },
    toRow: (cart) => ({ id: cart.id, doc: [...cart.lines()] }),
    fromRow: (row) => new Cart(row.id, row.doc),
  });
  const [unitOfWork, cart] = [createUnitOfWork(db), new Cart(null, [["tea", 1]])];
  new Repository(Cart, mapper, unitOfWork).add(cart);
  await unitOfWork.commit();
  cart.lines().set("tea", 2);
  await unitOfWork.commit();
  assert.deepEqual((await mapper.getById(1))?.lines(), new Map([["tea", 2]]));
});

testEngines("a value that does not fit its type is refused by column", async ({ db }) => {
  await createSamples(db);
  const faults = { flag: "yes", big: 2 ** 60, at: new Date(NaN), doc: { a: [1n] }, textual: [NaN] };
  for (const [column, value] of Object.entries(faults)) {
    const { unitOfWork, samples } = openSamples(db);
    samples.add(Object.assign(new Sample(), { [column]: value }));
    await assert.rejects(
      unitOfWork.commit(),
      new RegExp(`write "samples.${column}": it takes`),
    );
  }
  await db.execute("INSERT INTO samples (textual) VALUES ('{oops')");
  await assert.rejects(openSamples(db).samples.getAll(), /read "samples.textual"/);
});

testEngines("PostgreSQL's own types survive a batch", async ({ db }) => {
  await db.execute("CREATE TYPE mood AS ENUM ('up', 'down')");
  await db.execute("CREATE TYPE pair AS (a int, b int)");
  await db.execute("CREATE SCHEMA app");
  await db.execute(
    `CREATE TABLE app.line (id int GENERATED ALWAYS AS IDENTITY, mood mood, pair pair,
    tags text[], moods mood[], price numeric(5, 2), code char(2), day date)`,
  );
  class Line {
    id = null;
    mood = "up";
    pair = "(1,2)";
    tags: string[] | null = null;
    moods: string | null = null;
    price = "1.50";
    code = "ab";
    day = "2024-01-01";
  }
  const columns = Object.keys(new Line()) as (keyof Line)[];
  const mapper = new TableDataMapper(db, { table: "app.line", entity: Line, columns });
  const unitOfWork = createUnitOfWork(db);
  const lines = new Repository(Line, mapper, unitOfWork);
  const all: Line[] = [];
  for (
    const change of [{ mood: "down" }, { tags: ["a", "b"] }, { moods: "{up}" }, { tags: null }]
  ) {
    all.push(new Line(), new Line());
    all.forEach((line) => lines.add(Object.assign(line, change)));
    await unitOfWork.commit();
    assert.deepEqual(await mapper.getAll(), all);
  }
  all.forEach((line) => line.code = "long");
  await assert.rejects(unitOfWork.commit(), /too long/);
}, ["postgresql"]);

testEngines("dates do not drift in any time zone", async ({ db, engine, url }) => {
  const instant = engine === "mysql" ? "datetime(3)" : "timestamp";
  await db.execute(`CREATE TABLE days (${ID_COLUMN[engine]}, name text, day date, at ${instant})`);
  for (const TZ of ["America/Los_Angeles", "Pacific/Kiritimati"]) {
    const run = await runDeno(["run", "-A", "tests/fixtures/orm/resave.ts", url], { env: { TZ } });
    assert.equal(run.stdout, "2024-01-01 2024-01-01T00:30:00.000Z\n".repeat(6), run.stderr);
    await db.execute("DELETE FROM days");
  }
});

testEngines("a shallow clone does not hide a changed column from an update", async ({ db }) => {
  await createSamples(db);
  const comparatorRegistry = new ComparatorRegistry();
  comparatorRegistry.registerComparator(Sample, (a, b) => a.label === b.label);
  class Shallow extends Sample {
    clone = () => Object.assign(new Shallow(), this);
  }
  const { unitOfWork, samples } = openSamples(db, { comparatorRegistry });
  const sample = new Shallow();
  samples.add(sample);
  await unitOfWork.commit();
  sample.bytes![0] = 9;
  sample.label = "changed";
  await unitOfWork.commit();
  assert.deepEqual((await openSamples(db).samples.getById(1)).bytes, sample.bytes);
});
