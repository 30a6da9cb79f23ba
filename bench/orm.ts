// The unit of work and the model on PostgreSQL, beside MikroORM, TypeORM, Drizzle and the raw driver.
// Name parts to run only those: insert, load, update, idle, heap, scaling; for the model,
// graph-load, graph-insert, graph-scaling, request.
import assert from "node:assert/strict";
import { connect } from "../databases/mod.ts";
import { scratchDatabase, serverUrl } from "../tests/support/engines.ts";
import { compare, duration, median } from "./compare.ts";
import { mikroOrm, opulent, rawDriver, trackedByHand, typeOrm } from "./orm/libraries.ts";
import { CREATE_TABLE, edit, type Library, makePeople, type Session } from "./orm/workload.ts";
import { GRAPH_PARTS, raceGraphs } from "./orm_graph/run.ts";

// Only the heap is measured after full collections: they also discard compiled code.
const { gc } = globalThis as unknown as { gc(options?: { type: "minor" }): void };
if (!gc) {
  const flags = ["-A", "--v8-flags=--expose-gc", "--config", `${import.meta.dirname}/deno.json`];
  const args = ["run", ...flags, import.meta.filename!, ...Deno.args];
  Deno.exit((await new Deno.Command(Deno.execPath(), { args }).spawn().status).code);
}
if (!serverUrl("postgresql")) throw new Error("Set TEST_POSTGRES_URL to a PostgreSQL server");

const COUNT = 10_000;
const wants = (part: string) => Deno.args.length === 0 || Deno.args.includes(part);

await using stack = new AsyncDisposableStack();
const { url } = stack.use(await scratchDatabase("postgresql"));
const db = stack.use(await connect(url));
await db.execute(`${CREATE_TABLE} WITH (autovacuum_enabled = false)`);
const raw = await rawDriver(url, stack);
const ours = [opulent(db, "toRow"), opulent(db, "columns")];
const mikro = await mikroOrm(url, stack);
const trackers = [trackedByHand(raw), ...ours, mikro];
const all = [raw, ...trackers, await typeOrm(url, stack)];

const empty = () => db.execute("TRUNCATE people RESTART IDENTITY");

async function fill(count: number): Promise<void> {
  await empty();
  await raw.open().insert(makePeople(raw, count));
  await db.execute("ANALYZE people");
}

/** Each workload prepares, untimed, and gives the work to time. */
const WORKLOADS = {
  async insert(library: Library, count: number) {
    await empty();
    const [session, people] = [library.open(), makePeople(library, count)];
    return () => session.insert(people);
  },
  async load(library: Library, count: number) {
    const [{ n }] = await db.query("SELECT count(*) AS n FROM people");
    if (n !== count) await fill(count);
    return () => library.open().load();
  },
  async update(library: Library, count: number) {
    await fill(count);
    const session = library.open();
    const edited = edit(await session.load());
    // Otherwise whoever allocates next pays to collect this load's garbage, and the peers'.
    for (let pass = 0; pass < 2; pass++) gc({ type: "minor" });
    return () => session.save(edited);
  },
};

async function checkThatAllAgree(): Promise<void> {
  const plain = (people: object[]) => people.map((person) => ({ ...person }));
  for (const library of all) {
    await empty();
    const people = makePeople(library, 2500);
    await library.open().insert(people);
    const session = library.open();
    const loaded = await session.load();
    assert.deepEqual(plain(loaded), plain(people), library.name);
    await session.save(edit(loaded));
    assert.deepEqual(plain(await raw.open().load()), plain(loaded), library.name);
  }
}

async function race(title: string, workload: keyof typeof WORKLOADS): Promise<void> {
  const contenders = all.map((library) => {
    let work: () => unknown;
    const setUp = async () => work = await WORKLOADS[workload](library, COUNT);
    return { name: library.name, setUp, run: () => work() };
  });
  await compare(title, contenders, { rounds: 31, times: 1 });
}

async function loaded(library: Library): Promise<Session> {
  const session = library.open();
  await session.load();
  return session;
}

/** The heap that stays in use for each loaded entity, the entity included. */
async function heapEach(library: Library, count: number): Promise<number> {
  const used = () => (gc(), gc(), Deno.memoryUsage().heapUsed);
  // Held across both readings, so that what a driver keeps of its last result cancels out.
  const first = await loaded(library);
  const before = used();
  const second = await loaded(library);
  const bytes = (used() - before) / count;
  await Promise.all([first.save([]), second.save([])]);
  return Math.round(bytes);
}

async function time(prepare: () => Promise<() => unknown>): Promise<string> {
  const samples = [];
  for (let round = 0; round < 5; round++) {
    const work = await prepare();
    const start = performance.now();
    await work();
    samples.push(performance.now() - start);
  }
  return duration(median(samples));
}

if (GRAPH_PARTS.some(wants)) await raceGraphs(url, wants);
await checkThatAllAgree();
if (wants("insert")) await race("Insert 10,000 and read their ids back", "insert");
if (wants("load")) await race("Load 10,000", "load");
if (wants("update")) await race("Update 1,000 of 10,000", "update");
await fill(COUNT);
if (wants("idle")) {
  const contenders = [];
  for (const library of trackers) {
    const session = await loaded(library);
    const run = async (times: number) => {
      while (times-- > 0) await session.save([]);
    };
    contenders.push({ name: library.name, run });
  }
  await compare("Idle commit, 10,000 tracked", contenders);
}
if (wants("heap")) {
  console.log("\nHeap for each tracked entity");
  for (const library of trackers) {
    console.log(`  ${library.name.padEnd(28)}${await heapEach(library, COUNT)} bytes`);
  }
}
if (wants("scaling")) {
  for (const library of [trackers[0], ours[0]]) {
    console.log(`\nGrowth: ${library.name}`);
    const table: Record<number, object> = {};
    for (const count of [COUNT, COUNT * 10]) {
      table[count] = {
        insert: await time(() => WORKLOADS.insert(library, count)),
        load: await time(() => WORKLOADS.load(library, count)),
        "update a tenth": await time(() => WORKLOADS.update(library, count)),
        idle: await time(() => loaded(library).then((session) => () => session.save([]))),
        "bytes each": await heapEach(library, count),
      };
    }
    console.table(table);
  }
}
