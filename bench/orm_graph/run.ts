import assert from "node:assert/strict";
import { connect } from "../../databases/mod.ts";
import { compare } from "../compare.ts";
import { byHand } from "./by_hand.ts";
import { drizzle } from "./drizzle.ts";
import { mikroOrm } from "./mikro_orm.ts";
import { opulent } from "./opulent.ts";
import { CREATE_TABLES, type Library, makeDrafts, summary, TABLES } from "./workload.ts";

const COUNT = 1000;

export const GRAPH_PARTS = ["graph-load", "graph-insert", "graph-scaling", "request"];

/** Otherwise a contender pays for the garbage of the one before it. */
function collectGarbage(): void {
  const { gc } = globalThis as unknown as { gc(options: { type: "minor" }): void };
  for (let pass = 0; pass < 2; pass++) gc({ type: "minor" });
}

/** The model, on articles with their authors, tags and comments. */
export async function raceGraphs(url: string, wants: (part: string) => boolean): Promise<void> {
  await using stack = new AsyncDisposableStack();
  const db = stack.use(await connect(url));
  await db.execute(CREATE_TABLES);
  for (const table of TABLES) {
    await db.execute(`ALTER TABLE ${table} SET (autovacuum_enabled = false)`);
  }
  const [hand, ours] = [byHand(url, stack), opulent(db)];
  const peers = [drizzle(url, stack), await mikroOrm(url, stack)];
  const all = [hand, ours, ...peers];

  const empty = () => db.execute(`TRUNCATE ${TABLES} RESTART IDENTITY`);
  let stored = 0;
  async function fill(count: number) {
    if (stored === count) return;
    await empty();
    await hand.prepareInsert(makeDrafts(stored = count))();
    await db.execute("ANALYZE");
  }
  const loading = (library: Library, count: number, name = library.name) => ({
    name,
    setUp: () => fill(count).then(collectGarbage),
    run: () => library.load(),
  });
  function inserting(library: Library, count: number, name = library.name) {
    let work: () => unknown;
    async function setUp() {
      await empty();
      stored = 0;
      work = library.prepareInsert(makeDrafts(count));
      collectGarbage();
    }
    return { name, setUp, run: () => work() };
  }

  for (const library of all) {
    await empty();
    await library.prepareInsert(makeDrafts(200))();
    for (const reader of [hand, library]) {
      assert.deepEqual(summary(await reader.load()), summary(makeDrafts(200)), library.name);
    }
  }
  if (wants("graph-load")) {
    await compare(
      "Load 1,000 articles with author, tags and comments",
      all.map((it) => loading(it, COUNT)),
      { rounds: 21, times: 1 },
    );
  }
  if (wants("request")) {
    await fill(COUNT);
    let turn = 0;
    const requests = (work: (library: Library, id: number) => unknown) =>
      [peers[0], ours, peers[1]].map((library) => ({
        name: library.name,
        async run(times: number) {
          while (times-- > 0) await work(library, turn++ % COUNT + 1);
        },
      }));
    await compare("A request: load one by id", requests((it, id) => it.loadOne!(id)));
    await compare(
      "A request: load one, change it, commit",
      requests((it, id) => it.editOne!(id, `Title ${turn}`)),
    );
  }
  if (wants("graph-insert")) {
    await compare("Insert that graph", all.map((it) => inserting(it, COUNT)), {
      rounds: 11,
      times: 1,
    });
  }
  for (const library of wants("graph-scaling") ? [hand, ours] : []) {
    for (const [verb, contender] of [["load", loading], ["insert", inserting]] as const) {
      const sizes = [COUNT, COUNT * 10].map((count) =>
        contender(library, count, `${count} articles`)
      );
      await compare(`Growth: ${library.name}, ${verb}`, sizes, { rounds: 5, times: 1 });
    }
  }
}
